"""Internal. ROS: one file to an executable. No other folder imports ROS."""

__all__: list[str] = []
