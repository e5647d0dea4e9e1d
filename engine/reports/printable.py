"""Users' text and numbers, made fit to print."""

import re
from decimal import Decimal


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def as_text(value: object) -> str:
    """A value as it would be typed: a number with no exponent, and no zeros at its end."""
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")
    if not isinstance(value, Decimal):
        return str(value)
    text = f"{value if value else abs(value):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
