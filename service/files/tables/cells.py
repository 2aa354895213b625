"""Typed cells as the text that a CSV file would have."""

import math
from datetime import date


def as_text(value: object) -> str:
    """A whole number loses its `.0`: spreadsheets and pandas keep integer ids as floats."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return value.isoformat() if isinstance(value, date) else str(value)
