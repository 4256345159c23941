"""Internal. One request from its start to its end. Start at `mission.py`."""

__all__: list[str] = []
