"""Internal. What outlasts a restart. Start at `store.py`."""

__all__: list[str] = []
