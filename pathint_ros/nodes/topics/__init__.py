"""Internal. What the nodes read and publish, one file to a group of topics."""

__all__: list[str] = []
