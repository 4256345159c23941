"""Internal. Learning a scanner's timing and mounting from motion. Start at `calibrator.py`."""

__all__: list[str] = []
