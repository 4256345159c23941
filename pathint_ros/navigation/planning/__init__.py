"""Internal. The routes, and the planner behind `auto`. Start at `choice.py`."""

__all__: list[str] = []
