"""Internal. Odometry samples to steps of the body."""

__all__: list[str] = []
