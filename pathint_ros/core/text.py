"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """With each control character spelled out, so that it cannot steer a terminal or break XML."""
    return ''.join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
