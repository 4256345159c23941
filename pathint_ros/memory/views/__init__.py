"""Internal. Remembered scans, and matching against them. It needs SciPy."""

__all__: list[str] = []
