"""Internal. The rclpy adapters: the only place that imports ROS."""

__all__: list[str] = []
