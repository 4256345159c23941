"""Internal. The simulated base and its sensors."""

__all__: list[str] = []
