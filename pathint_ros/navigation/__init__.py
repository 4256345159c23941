"""Internal. An estimate to a command: states, route, steering laws, search and guard."""

__all__: list[str] = []
