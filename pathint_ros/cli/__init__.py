"""Internal. One file for each `pathint` command."""

__all__: list[str] = []
