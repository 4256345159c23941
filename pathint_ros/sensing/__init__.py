"""Internal. Samples to an estimate: timing, mounting, bias, compass, uncertainty, saved state."""

__all__: list[str] = []
