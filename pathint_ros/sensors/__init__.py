"""Internal. Messages to clean samples on one time line, one file to a sensor; calibration."""

__all__: list[str] = []
