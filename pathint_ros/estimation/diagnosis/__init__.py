"""Internal. Naming the true cause of a fault. Nothing here changes the estimate."""

__all__: list[str] = []
