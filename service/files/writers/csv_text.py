"""Writes CSV in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter

from api_schemas.scores import Ranking
from service.files.writers.node_table import titles_beside
from service.scoring.measures import field_beside, key_fields

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# More than the csv module would quote: readers trim spaces, skip comments and guess separators.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[\s#%/]|\s$')


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return "".join(",".join(map(_cell, row)) + "\r\n" for row in chain([header], rows))


def ranking_as_csv(ranking: Ranking) -> str:
    """A ranking's items."""
    header = [*key_fields(ranking.measure), "rank", "score"]
    return write_csv(*ranking_as_table(ranking, header))


def ranking_as_table(ranking: Ranking, fields: list[str]) -> tuple[list[str], list[list[object]]]:
    """The header and the rows: some fields of the items, and then any bounds and attributes."""
    if ranking.items and ranking.items[0].low is not None:
        fields = [*fields, "low", "high"]
    header, rows = fields.copy(), [list(attrgetter(*fields)(item)) for item in ranking.items]
    for field in key_fields(ranking.measure):
        given = [getattr(item, field_beside(field, "attributes")) or {} for item in ranking.items]
        names = list(dict.fromkeys(name for each in given for name in each))
        header += titles_beside(header, [field_beside(field, name) for name in names]).values()
        for row, each in zip(rows, given, strict=True):
            row.extend(map(each.get, names))
    return header, rows


def unguard(cell: str) -> str:
    """Undo the apostrophe."""
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell) else cell


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if _looks_like_formula(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _looks_like_formula(cell: str) -> bool:
    # Text that already has apostrophes in front gets one more, so that `unguard` is exact.
    return cell.lstrip("'").startswith(_FORMULA_STARTS)
