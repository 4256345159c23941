"""Internal. What is taken out of a scan, and the checks that a scanner still sees."""

__all__: list[str] = []
