"""Spans of time as people type them."""

import re

from service.errors import InvalidError

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}


def parse_duration(text: str, flag: str) -> float:
    """The seconds in a span such as 90, 15m, 12h, 1d or 2w."""
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) *([a-z]*)", text)
    if (
        not match
        or match[2] not in _SECONDS
        or not 1e-3 <= float(match[1]) * _SECONDS[match[2]] < 1e12
    ):
        raise InvalidError(f"{flag} is {text!r}. Use a span such as 90s, 15m, 12h, 1d or 2w.")
    return float(match[1]) * _SECONDS[match[2]]
