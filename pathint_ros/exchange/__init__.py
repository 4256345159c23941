"""Internal. What the two nodes tell each other."""

__all__: list[str] = []
