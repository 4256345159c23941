"""Internal. How a parameter is defined, checked and read. It knows no particular one."""

__all__: list[str] = []
