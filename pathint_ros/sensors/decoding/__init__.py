"""Internal. ROS messages, as objects or as bytes, to samples."""

__all__: list[str] = []
