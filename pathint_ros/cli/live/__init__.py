"""Internal. The everyday commands, which speak to a live robot."""

__all__: list[str] = []
