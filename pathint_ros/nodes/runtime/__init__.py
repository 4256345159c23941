"""Internal. What every node runs on: its loop, its parameters and its process."""

__all__: list[str] = []
