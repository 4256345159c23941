"""Internal. What the scanner has shown to be in the way, and to be free."""

__all__: list[str] = []
