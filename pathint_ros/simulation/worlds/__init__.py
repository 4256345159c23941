"""Internal. What the simulated robot drives through."""

__all__: list[str] = []
