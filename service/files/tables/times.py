"""Reads a column of times: Unix time in any unit, or dates in the usual spellings."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache

import numpy as np
from dateutil import parser

from api_schemas.base import show
from engine.graph.values import LATEST_TIME
from engine.runtime.arrays import Floats
from service.files.source import Source

_UNITS = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE][-+]?\d\d?)?")
_COMPACT_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d[0-5]\d([0-5]\d)?)?"
)
_YEAR = re.compile(r"(1[5-9]|20)\d\d")
_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d./-])")
_SPREADSHEET_1970 = 25_569
_DEFAULTS = datetime(2000, 1, 1), datetime(2004, 3, 3)


def is_number(cell: str) -> bool:
    """Whether a time is written as a number."""
    return _NUMBER.fullmatch(cell) is not None


def read_times(
    source: Source,
    cells: list[str],
    lines: Sequence[int | None],
    *,
    dated: bool = False,
    in_table: bool = True,
) -> list[float | None] | None:
    """Unix seconds for each cell, or None if the column is empty. Dates are UTC by default.

    `dated` says that the column is called `date`, so that a small number is a year or a day.
    `in_table` says that `--columns` can turn the column off, which an error then mentions.
    """
    way_out = ", or pass --columns time= to read no times." if in_table else "."
    if not any(cells):
        return None
    if "" in cells:
        raise source.error(lines[cells.index("")], f"the time is missing. Fill it in{way_out}")
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        source.notes.append(f"Times such as {cells[0]} were read as year, month and day.")
        cells = [f"{cell[:8]}T{cell[8:] or '00'}" for cell in cells]
    elif dated and all(map(_YEAR.fullmatch, cells)):
        source.notes.append(f"Dates such as {cells[0]} were read as the start of that year.")
        cells = [f"{cell}-01-01" for cell in cells]
    elif all(map(_NUMBER.fullmatch, cells)):
        return _read_numbers(source, cells, lines, dated)
    day_first = _day_comes_first(source, cells, lines)
    times = list(map(cache(lambda cell: _read_date(cell, day_first)), cells))
    if None in times:
        row = times.index(None)
        raise source.error(
            lines[row],
            f"time is {show(cells[row])}. Write it like 2026-01-31 12:00{way_out}",
        )
    return times


def may_be_a_date(cell: str) -> bool:
    """Whether a number could be a year, or a date without marks such as 20240131."""
    return bool(_COMPACT_DATE.fullmatch(cell) or _YEAR.fullmatch(cell))


def as_seconds(source: Source, numbers: Floats, first: str, *, dated: bool) -> Floats | None:
    """Unix seconds, or None if the numbers have no unit in common. `first` is the first cell."""
    largest, least = np.abs(numbers).max(), numbers.min()
    if dated and least > 10_000 and largest < 100_000:
        source.notes.append(f"Dates such as {first} were read as a spreadsheet's count of days.")
        return (numbers - _SPREADSHEET_1970) * 86_400
    if largest < 1e8:
        source.notes.append(f"Times such as {first} were read as seconds.")
    if largest < 1e11 and least > -6e10:
        return numbers
    for unit, factor in _UNITS.items():
        if largest / factor < 1e11 and least / factor > 1e7:
            source.notes.append(f"Times were read as {unit} since 1970.")
            return numbers / factor
    return None


def _read_numbers(
    source: Source, cells: list[str], lines: Sequence[int | None], dated: bool
) -> list[float | None]:
    numbers = np.array([float(cell.replace(",", ".")) for cell in cells])
    if (seconds := as_seconds(source, numbers, cells[0], dated=dated)) is not None:
        return list(seconds.tolist())
    row = int(np.abs(numbers).argmax())
    raise source.error(
        lines[row], f"time is {show(cells[row])}, unlike the others. Use Unix seconds throughout."
    )


def _day_comes_first(source: Source, cells: list[str], lines: Sequence[int | None]) -> bool:
    if source.options.dates:
        return source.options.dates == "dmy"
    found = {row: match for row, cell in enumerate(cells) if (match := _DAY_AND_MONTH.search(cell))}
    if dashed := [row for row, match in found.items() if match[2] == "-" and len(match[4]) == 2]:
        raise source.error(
            lines[dashed[0]],
            f"in {show(cells[dashed[0]])} the year may come first or last. "
            "If it comes last, pass --dates dmy or --dates mdy. "
            "Otherwise write it with four digits.",
        )
    if any(int(match[1]) > 12 or match[2] == "." for match in found.values()):
        return True
    doubtful = [row for row, match in found.items() if int(match[1]) != int(match[3])]
    if doubtful and all(int(match[3]) <= 12 for match in found.values()):
        raise source.error(
            lines[doubtful[0]],
            f"in {show(cells[doubtful[0]])} the day may come first or second. "
            "Pass --dates dmy or --dates mdy.",
        )
    return False


def _read_date(cell: str, day_first: bool) -> float | None:
    try:
        moment = _parse(cell, day_first)
        seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, ArithmeticError, parser.UnknownTimezoneWarning):
        return None
    return seconds if -6e10 < seconds < LATEST_TIME else None


def _parse(cell: str, day_first: bool) -> datetime:
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        numeric = _DAY_AND_MONTH.search(cell)
    # dateutil would swap the day and the month to make a date valid, so that is checked here.
    if numeric and int(numeric[3 if day_first else 1]) > 12:
        raise ValueError(cell)
    # It would also take GMT+1 for an hour behind GMT, as POSIX does.
    cell = re.sub(r"(?:GMT|UTC)(?=[-+]\d)| \(\D+\)$", "", cell)
    # It fills in missing parts from a default, so two defaults reveal an incomplete date.
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        one, other = (
            parser.parse(cell, default=each, dayfirst=day_first and bool(numeric))
            for each in _DEFAULTS
        )
    if one != other:
        raise ValueError(cell)
    return one
