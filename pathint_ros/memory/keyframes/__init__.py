"""Internal. Keyframes, which the manual calls views: remembered scans, and their use."""

__all__: list[str] = []
