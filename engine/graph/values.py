"""The rules for the values in events. The library, HTTP and event files use these.

A rule returns the value as the engine keeps it, or raises a `ValueError` whose message is
the advice alone. The caller adds the name of the field. This module imports no numpy, so that a
command which only checks its options starts quickly.
"""

import contextlib
import math
import numbers
import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, TypeAlias

from engine.errors import InvalidParameterError

EARLIEST_TIME = -6e10
LATEST_TIME = 253_402_300_800
"""The year 10000. A larger number is most likely in milliseconds."""

MOST_SECONDS_AHEAD = 86_400
"""Under `clock: event`, a time may be this far past the present and no further."""

DISTANCES = ("hops", "length", "inverse_weight")
DEFAULT_RESOLUTION = 1e-6
RESOLUTIONS = 1e-100, 1e100
"""The least and the largest `length_resolution`."""

MOST_ATTRIBUTES = 100
"""For one node."""

LONGEST_ATTRIBUTE_NAME, LONGEST_ATTRIBUTE_TEXT = 200, 4096

Node: TypeAlias = Any
"""A node in a result: its id, or the caller's own object where a `LiveGraph` keeps those."""

IdRule = Callable[[object], str]
"""`node_id`, or another rule that gives the id of a node."""

Attribute = str | bool | int | float
AttributeChanges = dict[str, Attribute | None]
"""None removes an attribute."""

COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d[0-5]\d([0-5]\d)?)?"
)
"""A date such as 20240131, with or without a time of day such as 1230 or 123059."""


def node_id(value: object) -> str:
    """The id that a value stands for. An integer means its decimal string."""
    if isinstance(value, str) and value:
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    raise ValueError("Use a non-empty string or an integer")


def unix_seconds(value: object) -> float:
    """The time that a number, a text or a datetime stands for. It is UTC unless it says so."""
    if isinstance(value, str):
        value = _read_time(value)
    if isinstance(value, datetime):
        value = (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    if EARLIEST_TIME < (seconds := as_float(value)) < LATEST_TIME:
        return seconds
    raise ValueError("Use Unix seconds (not milliseconds) or ISO 8601")


def positive_number(value: object) -> float:
    """A weight."""
    if 0 < (number := as_float(value)) < math.inf:
        return number
    raise ValueError("Use a finite number above 0")


def edge_length(value: object) -> float:
    """A length. How large it may be depends on the graph."""
    if 0 <= (number := as_float(value)) < math.inf:
        return number
    raise ValueError("Use a finite number from 0 up")


def node_attributes(value: object) -> AttributeChanges:
    """The attributes that one event sets or removes."""
    if not isinstance(value, Mapping):
        raise ValueError('Use names with values, such as {"country": "DE"}')
    if len(value) > MOST_ATTRIBUTES:
        raise ValueError(f"Use at most {MOST_ATTRIBUTES} attributes")
    return {name: attribute(name, each) for name, each in value.items()}


def attribute(name: object, value: object) -> Attribute | None:
    """The value of one attribute."""
    if not isinstance(name, str) or not 0 < len(name) <= LONGEST_ATTRIBUTE_NAME:
        raise ValueError(f"Give each a name of 1 to {LONGEST_ATTRIBUTE_NAME} characters")
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]  # One of numpy's scalars.
    if isinstance(value, str) and len(value) > LONGEST_ATTRIBUTE_TEXT:
        raise ValueError(f"Shorten {name!r} to {LONGEST_ATTRIBUTE_TEXT:,} characters")
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, int) and abs(value) < 2**63:
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return value
    raise ValueError(f"Make {name!r} a text, a finite number of 64 bits, a boolean or null")


def check_span(seconds: object) -> float | None:
    """The length of a window, or None for no window."""
    if seconds is not None and not 1e-3 <= as_float(seconds) < 1e12:
        raise InvalidParameterError(
            f"window_seconds is {seconds!r}. Use a number from 0.001 up, or None."
        )
    return None if seconds is None else as_float(seconds)


def too_far_ahead(time: float) -> str:
    """Why a graph with `clock: event` refuses a time."""
    return (
        f"time is {format_time(time)}, which is more than a day in the future. The graph's clock "
        "is event, so it refuses that. Check the time and its unit."
    )


def format_time(time: float) -> str:
    """A time as messages show it."""
    moment = datetime.fromtimestamp(min(time, LATEST_TIME - 1), UTC)
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def _read_time(text: str) -> float | datetime:
    if COMPACT_DATE.fullmatch(text):
        text = f"{text[:8]}T{text[8:] or '00'}"
    # Numbers come first, because Python would read 1701011200000 as a day of the year 1701.
    for read in (float, datetime.fromisoformat):
        with contextlib.suppress(ValueError):
            return read(text)
    raise ValueError("Use Unix seconds or ISO 8601, such as 2026-01-31T12:00:00Z")


def as_float(value: object) -> float:
    """NaN, which is within no range, for anything that is not a number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            return float(value)
    return math.nan
