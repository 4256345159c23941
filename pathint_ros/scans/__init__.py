"""Internal. The scan front end, which both nodes use. Start at `front_end.py`."""

__all__: list[str] = []
