"""Internal. The turn of each step: attitude, gyro bias and compass."""

__all__: list[str] = []
