"""Internal. What is remembered and changes in step with the estimate, and the state file."""

__all__: list[str] = []
