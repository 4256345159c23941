"""Internal. A lookahead point to a safe command. Start at `controller.py`."""

__all__: list[str] = []
