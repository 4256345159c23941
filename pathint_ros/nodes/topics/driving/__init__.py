"""Internal. The topics of `homing_node`."""

__all__: list[str] = []
