"""Internal. The messages in a bag's files, as far as they are whole."""

__all__: list[str] = []
