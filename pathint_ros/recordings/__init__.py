"""Internal. Bags to samples, tracks to files, and scores."""

__all__: list[str] = []
