"""Internal. The values that every part shares: poses, estimates, fixes and reasons."""

__all__: list[str] = []
