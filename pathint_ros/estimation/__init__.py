"""Internal. Samples to an estimate: integration, rest, and which sensor to believe."""

__all__: list[str] = []
