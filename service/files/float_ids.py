"""Restores whole-number ids that a tool has written as floats, such as `2.0` or `1e+05`."""

import re
from collections.abc import Iterable
from decimal import Decimal

from api_schemas.base import show
from service.files.source import Source

_EXACT_FLOATS_END = 2**53
_INTEGER = re.compile(r"-?[0-9]+")
# `1e3` is left out: it is a likely hexadecimal id, and no tool writes a float in that way.
_FLOAT = re.compile(
    r"-?(?:0|[1-9][0-9]{0,30})"
    r"(?:\.[0-9]+|,[0-9]{1,2}|(?:[.,][0-9]+[eE][-+]?|[eE][-+])[0-9]{1,3})"
)
# Excel and C's `%g` keep six digits of a long number, and `%e` keeps seven.
_SHORTENED = re.compile(r"-?[0-9][.,]([0-9]{5,6})[eE]\+([0-9]+)")
_MISSING = frozenset({"nan", "NaN", "NA", "<NA>", "NULL", "null", "None", "#N/A"})


def restore_columns(source: Source, *columns: list[str]) -> list[list[str]]:
    """The columns of ids, with `2` in place of `2.0`.

    A tool turns a whole column into floats, so only a column of whole numbers is changed.
    If any id is a true decimal, such as the version `1.10`, all ids stay as written.
    """
    if not any(_may_hold_floats("".join(column)) for column in columns):
        return list(columns)
    distinct = [set(column) for column in columns]
    ids = set[str]().union(*distinct)
    floats = list(filter(_FLOAT.fullmatch, ids))
    whole = {text: number for text in floats if (number := whole_number_in(text)) is not None}
    has_twins = not ids.isdisjoint(whole.values())
    numeric = [cells for cells in distinct if _is_numeric(cells, whole, has_twins=has_twins)]
    changed = sorted(text for cells in numeric for text in cells if text in whole)
    if not changed or len(whole) < len(floats):
        _note_twins(source, whole, ids)
        return list(columns)
    for text in changed:
        _require_all_digits(source, text)
    note_float_ids(source, changed[0], whole[changed[0]])
    if missing := sorted(_MISSING & set[str]().union(*numeric)):
        source.notes.append(
            f"The id {show(missing[0])} was read as a node. If it marks a missing value, "
            "delete the lines that have it."
        )
    restored = {text: whole[text] for text in changed}
    _note_twins(source, {text: whole[text] for text in whole.keys() - restored.keys()}, ids)
    return [[restored.get(cell, cell) for cell in column] for column in columns]


def restore_number(source: Source, value: object) -> object:
    """An id from JSON, as an integer if it is a whole float. Any other value is unchanged."""
    if not (isinstance(value, float) and value.is_integer()):
        return value
    if abs(value) >= _EXACT_FLOATS_END:
        _require_all_digits(source, repr(value))
    note_float_ids(source, repr(value), str(int(value)))
    return int(value)


def whole_number_in(text: str) -> str | None:
    """The digits of the whole number that a text writes as a float, or else None."""
    if not _FLOAT.fullmatch(text):
        return None
    number = Decimal(text.replace(",", "."))
    return str(int(number)) if number == int(number) else None


def note_float_ids(source: Source, written: str, read: str) -> None:
    """Tell the user, once for each file."""
    start = "Ids that were stored as floats were read as whole numbers"
    if not any(note.startswith(start) for note in source.notes):
        source.notes.append(f"{start}: {written} is node {read}.")


def note_equal_numbers(source: Source, ids: Iterable[str]) -> None:
    """Point out a pair such as `2` and `2.0` in a format whose ids are kept as written."""
    distinct = set(ids)
    whole = {text: number for text in distinct if (number := whole_number_in(text)) is not None}
    _note_twins(source, whole, distinct)


def _is_numeric(cells: set[str], whole: dict[str, str], *, has_twins: bool) -> bool:
    """A few stray words in a column of numbers must not keep `2` apart from `2.0`."""
    words = sum(not (cell in whole or _INTEGER.fullmatch(cell)) for cell in cells - _MISSING)
    return not words or (has_twins and 2 * words < len(cells))


def _may_hold_floats(text: str) -> bool:
    return "+" in text or "," in text or re.search(r"\.(0|[0-9]+[eE][0-9])", text) is not None


def _note_twins(source: Source, whole: dict[str, str], ids: set[str]) -> None:
    if twin := min((text for text, number in whole.items() if number in ids), default=None):
        source.notes.append(
            f"Ids such as {show(twin)} and {show(whole[twin])} are the same number, but were kept "
            "as two nodes. If they are one node, write it in one way."
        )


def _require_all_digits(source: Source, text: str) -> None:
    short = _SHORTENED.fullmatch(text)
    too_large = abs(float(text.replace(",", "."))) >= _EXACT_FLOATS_END
    if too_large or (short and int(short[2]) > len(short[1])):
        raise source.error(
            None,
            f"the id {show(text)} was stored as a float and has lost its last digits, so different "
            "nodes may now have the same id. Export the file again with the ids as text.",
        )
