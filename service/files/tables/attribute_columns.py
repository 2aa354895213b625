"""Decides whether a column of node attributes holds numbers, booleans or text."""

import math
import re
from dataclasses import replace

from api_schemas.base import show
from engine.graph.values import Attribute
from service.files.source import FileError, Source
from service.files.tables.columns import simplify
from service.files.tables.numbers import with_decimal_points

_MISSING = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "inf", "-inf"})
_CODES = re.compile(r"label|plz|.*(zip|zipcode|postcode|postalcode|phone|phonenumber)")
# A leading zero or plus marks a code, and `12e3` is more likely hexadecimal than a float.
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_NUMERIC = re.compile(r"-?\d[\d.,]*")
_FLOAT = re.compile(r"-?(0|[1-9][0-9]*|(?=\.[0-9]))(\.[0-9]*([eE][-+]?[0-9]+)?|[eE][-+][0-9]+)")


def typed_column(
    source: Source, title: str, cells: list[str], *, european: bool
) -> list[Attribute | None]:
    """The value of each cell, or None if it has none. One cell of text makes all of them text."""
    distinct = list(dict.fromkeys(cell.strip() for cell in cells if cell.strip()))
    present = [cell for cell in distinct if cell.lower() not in _MISSING]
    values: dict[str, Attribute] = {}
    if all(cell.lower() in ("true", "false") for cell in present):
        values = {cell: cell.lower() == "true" for cell in present}
    elif not _CODES.fullmatch(simplify(title)):
        values = _numbers(source, present, european=european)
        if not values and 2 * sum(bool(_NUMERIC.fullmatch(cell)) for cell in present) > len(
            present
        ):
            source.notes.append(f"{show(title)} stays text, as not every cell is a plain number.")
    if not values:
        return [cell if cell.strip() else None for cell in cells]
    if missing := [cell for cell in distinct if cell not in values]:
        source.notes.append(f"In {show(title)}, cells such as {show(missing[0])} are no value.")
    return [values.get(cell.strip()) for cell in cells]


def _numbers(source: Source, cells: list[str], *, european: bool) -> dict[str, Attribute]:
    """The number in each cell, or nothing unless every cell has one."""
    trial = replace(source, notes=[])
    try:
        texts = with_decimal_points(trial, cells, [0] * len(cells), european=european)
    except FileError:
        return {}
    if not all(_INTEGER.fullmatch(text) or _FLOAT.fullmatch(text) for text in texts):
        return {}
    kind = int if all(map(_INTEGER.fullmatch, texts)) else float
    numbers = list(map(kind, texts))
    if not all(map(math.isfinite, numbers)):
        return {}
    source.notes += [note for note in trial.notes if note not in source.notes]
    return dict(zip(cells, numbers, strict=True))
