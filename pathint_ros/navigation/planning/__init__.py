"""Internal. The shortest open way, for `route: auto`. It needs SciPy."""

__all__: list[str] = []
