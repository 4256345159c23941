"""Internal. What `pathint doctor` examines, and what it finds."""

__all__: list[str] = []
