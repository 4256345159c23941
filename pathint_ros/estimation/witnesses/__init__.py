"""Internal. Which sensor to believe: fault detection and isolation by voting."""

__all__: list[str] = []
