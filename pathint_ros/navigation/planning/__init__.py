"""Internal. Routes that must be searched for: `auto`, and the manoeuvres of a car."""

__all__: list[str] = []
