"""Internal. A bank of Kalman filters on the home vector's error."""

__all__: list[str] = []
