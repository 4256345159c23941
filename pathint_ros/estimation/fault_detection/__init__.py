"""Internal. Fault detection and isolation (FDI): sensor health. Start at `detector.py`."""

__all__: list[str] = []
