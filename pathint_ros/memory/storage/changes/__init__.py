"""Internal. What has changed since the state file was written."""

__all__: list[str] = []
