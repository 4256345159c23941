"""Internal. What sends the robot home unasked."""

__all__: list[str] = []
