"""Internal. Any route, as a car or a long body must drive it."""

__all__: list[str] = []
