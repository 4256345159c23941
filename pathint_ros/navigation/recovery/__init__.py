"""Internal. When to stand, back off or give up. Start at `arbiter.py`."""

__all__: list[str] = []
