"""Internal. Registering a scan against others: point clouds, ICP and a correlative search."""

__all__: list[str] = []
