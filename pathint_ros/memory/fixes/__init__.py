"""Internal. Correcting the estimate by a GPS, a localiser or a tag, and doubting them."""

__all__: list[str] = []
