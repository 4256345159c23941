"""Internal. From scans to corrections: selection, tracking, and the search for a lost robot."""

__all__: list[str] = []
