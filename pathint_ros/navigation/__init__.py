"""Internal. An estimate to a command: states, limits, search, trail, places, guard."""

__all__: list[str] = []
