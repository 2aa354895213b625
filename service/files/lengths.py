"""Chooses which of an edge's values is its length, and checks the lengths."""

import math
import re
import shlex
from collections.abc import Mapping

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import find_named, looks_like_a_length

NAMES_OF_A_SOLE_VALUE = ("weight", "value", "length", "distance", "cost")
"""What `--length` may call the value of a format that gives it no name."""

_NUMBER = re.compile(r"\s*[-+]?[.,]?\d[-+.,'\s\deE]*")


def choose_length(source: Source, examples: Mapping[str, object]) -> str | None:
    """The name of the column or attribute that holds the lengths, or None if none are read.

    `examples` has a value for each name that the edges have.
    """
    names, wanted = list(examples), source.options.length
    numeric = [name for name, value in examples.items() if _NUMBER.fullmatch(str(value))]
    likely = sorted(filter(looks_like_a_length, numeric), key=lambda name: name.lower() != "length")
    if not source.needs_lengths:
        if likely:
            suggest_length(source, likely)
        return None
    if (found := find_named(wanted or "length", names)) is not None:
        return names[found]
    listed = list(dict.fromkeys([*likely, *numeric, *names]))
    has = ", ".join(map(show, listed[:20])) or "no values"
    if wanted:
        trouble = f"--length names {show(wanted)}, but the edges have {has}."
    else:
        trouble = f"the graph needs lengths, but nothing is called 'length'. The edges have {has}."
    if numeric:
        raise source.error(None, f"{trouble} Choose one, as in --length {shlex.quote(listed[0])}.")
    raise source.error(None, f"{trouble} Give each edge a number for its length.")


def suggest_length(source: Source, names: list[str]) -> None:
    """Note that the file has values which could be lengths."""
    flags = " or ".join(f"--length {shlex.quote(name)}" for name in names[:3])
    source.notes.append(
        f"No lengths were read. To measure paths by {' or '.join(map(show, names[:3]))}, "
        f"pass {flags}."
    )


def read_length(source: Source, line: int | None, value: object, place: str = "length") -> float:
    """The length of an edge. `place` is what messages call it."""
    if value is None or value == "":
        raise source.error(
            line, f"{place} is missing. Give every edge a length of 0 or more, or delete this edge."
        )
    try:
        number = float(value) if isinstance(value, str | int | float) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not 0 <= number < math.inf or "_" in str(value):
        raise source.error(
            line,
            f"{place} is {show(value)}, but a length is a finite number of 0 or more. "
            "Fix it, or delete this edge.",
        )
    return number


def require_sole_value(source: Source) -> None:
    """Refuse a `--length` that cannot mean the one value that the edges of a format have."""
    if (name := source.options.length) and name.lower() not in NAMES_OF_A_SOLE_VALUE:
        raise source.error(
            None,
            f"--length names {show(name)}, but in this format an edge has only one value, "
            "without a name. To use it, pass --length value.",
        )


class SoleValue:
    """For a format whose edges have one value without a name. It is the weight or the length."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.is_length = source.needs_lengths
        require_sole_value(source)

    def read(self, line: int | None, value: object) -> float | None:
        """The value of one edge."""
        if self.is_length:
            return read_length(self._source, line, value)
        return self._source.weight(line, value)

    def store(self, graph: GraphFile, values: list[float | None]) -> None:
        """Give the graph the values of all its rows."""
        if self.is_length:
            graph.lengths = values
        else:
            graph.weights = values
