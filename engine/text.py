"""Numbers as they are shown to a reader."""

from decimal import Decimal


def as_text(value: object) -> str:
    """Write a value as it would be typed: a number with no exponent, and no zeros at its end."""
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")
    if not isinstance(value, Decimal):
        return str(value)
    text = f"{value if value else abs(value):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
