"""Internal. What `integrator_node` publishes."""

__all__: list[str] = []
