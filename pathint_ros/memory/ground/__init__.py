"""Internal. What lies on the ground: the trail, the places and the driven ground."""

__all__: list[str] = []
