"""Reads the header `Retry-After`, for the client and for webhooks."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime


def seconds_to_wait(headers: Mapping[str, str]) -> float | None:
    """The pause that an answer asks for, in seconds or with a date. None if it asks for none."""
    text = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    if (then := _date_in(text)) is None:
        return None
    # The server's own time is the better base, because our clock may differ from it.
    now = _date_in(headers.get("date", "")) or datetime.now(UTC)
    return max((then - now).total_seconds(), 0)


def _date_in(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
