"""Internal. How parameters are defined, checked and read from files."""

__all__: list[str] = []
