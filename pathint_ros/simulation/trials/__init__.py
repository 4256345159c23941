"""Internal. Scenarios, and running and summing up their trials."""

__all__: list[str] = []
