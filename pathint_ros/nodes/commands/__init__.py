"""Internal. The ROS side of the `pathint` commands."""

__all__: list[str] = []
