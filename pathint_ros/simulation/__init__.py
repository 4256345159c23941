"""Internal. Robot, sensor errors, routes, scenarios and trials."""

__all__: list[str] = []
