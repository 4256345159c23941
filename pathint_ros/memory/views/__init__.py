"""Internal. Remembered scans, and matching against them. Only this folder needs SciPy."""

__all__: list[str] = []
