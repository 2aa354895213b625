"""Finds where a table's data starts, and what its columns mean."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice, pairwise
from typing import NamedTuple

from api_schemas.base import show
from service.files.source import Source
from service.files.tables.columns import (
    ROLES,
    Columns,
    apply_choice,
    find_named,
    is_position,
    other_roles,
    parse_choice,
    recognize_header,
    simplify,
)
from service.files.tables.length_column import find_length_column, note_travel_times, with_length

Row = list[str]

_HEADER_WITHIN = 12
_WIDEST_GUESS = 4
_UNIX_TIME = re.compile(r"[1-9]\d{8,9}(\.\d+)?|1\d{12}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE][-+]\d+)?")


class Table(NamedTuple):
    """The rows that are not blank, each with its line."""

    rows: list[Row]
    lines: list[int]
    declared: Columns | None = None
    """What the file says about its columns outside the rows."""
    separator: str = ""
    """Empty if the file is not text."""
    float_columns: frozenset[int] = frozenset()
    """The columns that a typed file stores as floats."""
    text_columns: frozenset[int] = frozenset()
    nested_columns: frozenset[int] = frozenset()
    """Likewise, those that it stores as text, and as lists or records."""
    titles: tuple[str, ...] = ()
    """The names of the columns, if the file gives them outside the rows."""
    names_again: Callable[[int], bool] | None = None
    """For the top of a file: whether the first two columns repeat one of a row's ends below it."""


class Layout(NamedTuple):
    """How to read the rows."""

    first: int
    header: Row
    width: int
    columns: Columns


def find_layout(source: Source, table: Table) -> Layout:
    """The layout of a table that has rows. Whatever is assumed goes into the notes."""
    rows, choice = table.rows, parse_choice(source)
    start, has_header = _find_start(source, table, choice)
    if start:
        source.notes.append(f"What stands above line {table.lines[start]} was taken for a title.")
    header, width = rows[start] if has_header else [], len(rows[start])
    if has_header is None:
        header = rows[start] if _looks_like_a_header(source, table, start) else []
    first = start + bool(header)
    if not header:
        width = max(map(len, rows[first : first + 100]), default=0) if table.declared else width
    known = recognize_header(header) or table.declared
    sample, length = rows[first : first + 200], (table.declared or {}).get("length")
    if length is None:
        length = find_length_column(source, header or table.titles, sample, width)
    columns = known or _first_two(sample or [header], header, length)
    columns = apply_choice(source, table.lines[start], columns, header, width)
    if length is not None:
        columns = with_length(source, columns, length)
    elif header and sample and "time" in columns:
        times = ["".join(row[columns["time"] :][:1]) for row in sample]
        note_travel_times(source, header[columns["time"]], times)
    if not known and not {"source", "target"} <= choice.keys():
        _check_guess(source, table, first, columns, width)
    elif known and not choice and rows[first:]:
        _check_not_dates(source, table, first, columns)
    if source.needs_time and "time" not in columns and "time" not in choice:
        _find_time(source, rows[first:], columns, width)
    _describe(source, header, width, columns)
    return Layout(first, header, width, columns)


def _find_start(source: Source, table: Table, choice: dict[str, str]) -> tuple[int, bool | None]:
    """The first row below any title, and whether it is a header. None means that is not known."""
    rows, said = table.rows[:_HEADER_WITHIN], source.options.header
    names = [column for column in choice.values() if column and not is_position(column)]
    for index, row in enumerate(rows if said is not False else []):
        named = names and all(find_named(name, row) is not None for name in names)
        named = named or _names_the_length(source, table, index)
        if named or (recognize_header(row) and not _is_an_edge(table, index, said)):
            alike = sum(_filled(above) == _filled(row) for above in rows[:index])
            # Below rows of the same width, "start end" may be an edge and not a header.
            certain = named or {"source", "target"} <= set(map(simplify, row))
            if not alike or (certain and alike == 1):
                return index, True
            if certain:
                raise source.error(
                    table.lines[index],
                    "this looks like a header, but the lines above it look like edges. "
                    "If they are a title, delete them. If they are edges, move the header to the "
                    "top. If this line is an edge too, pass --no-header.",
                )
    usual = Counter(map(_filled, table.rows[:100])).most_common(1)[0][0]
    start = next((index for index, row in enumerate(rows) if _filled(row) > 1 or usual < 2), 0)
    return start, True if names else said


def _is_an_edge(table: Table, index: int, has_header: bool | None) -> bool:
    """`Node 1,Node 2` names the columns, unless the rows below have these nodes too."""
    row = table.rows[index]
    if has_header or not all(re.fullmatch(r"\D+[12]", cell) for cell in row[:2]):
        return False
    below = (other for other in table.rows[index + 1 : index + 200] if other != row)
    return any(cell in row[:2] for other in below for cell in other[:2])


def _names_the_length(source: Source, table: Table, index: int) -> bool:
    """Whether a row has the name of the lengths, and above a number."""
    name, row = source.options.length or "length", table.rows[index]
    if not source.needs_lengths or is_position(name) or table.declared or _filled(row) < 3:
        return False
    column = find_named(name, row)
    below = table.rows[index + 1 : index + 20]
    return column is not None and any(_is_value("".join(each[column:][:1])) for each in below)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _looks_like_a_header(source: Source, table: Table, start: int) -> bool:
    """Decide whether a first row is a header, when it has no known column names."""
    first, others, line = table.rows[start], table.rows[start + 1 : start + 200], table.lines[start]
    if not others or table.declared:
        return False
    words = f"Line {line} ({', '.join(map(show, first[:3]))})"
    over_numbers = any(
        not _is_value(cell) and all(_is_value(row[index]) for row in others if row[index:])
        and any(row[index:] for row in others)
        for index, cell in enumerate(first)
        if cell
    ) and not any(map(_is_value, first))  # fmt: skip
    ends = set(first[:2])
    apart = all(ends.isdisjoint(row[:2]) for row in islice(table.rows, start + 1, None))
    if apart and table.names_again and (over_numbers or not any(map(_is_value, ends))):
        apart = not table.names_again(start)
    index = [row[0] for row in others]
    pandas_index = not first[0] and all(map(str.isdigit, index)) and len(set(index)) == len(index)
    if pandas_index or (apart and over_numbers) or _counts_the_rest(table, start):
        source.notes.append(f"{words} was taken for a header. If it is an edge, pass --no-header.")
        return True
    if apart and not any(map(_is_value, ends)):
        source.notes.append(f"{words} was read as an edge. If it is a header, pass --header.")
    return False


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DATE.match(cell))


def _counts_the_rest(table: Table, start: int) -> bool:
    """Whether a first row gives the numbers of nodes and of edges, as many data sets' do."""
    first, edges = table.rows[start], len(table.rows) - start - 1
    if table.names_again or edges < 20 or first[1:] != [str(edges)]:
        return False
    return first[0] == str(
        len({cell for row in islice(table.rows, start + 1, None) for cell in row[:2]})
    )


def _first_two(rows: list[Row], header: Row, length: int | None) -> Columns:
    """The first two columns that are in use, and whatever else the header names."""
    others, sample = other_roles(header), rows[:100]
    numbered = len(header) > 2 and simplify(header[0]) in ("id", "index", "edgeid")
    usable = [
        index
        for index in range(max(len(sample[0]), 2))
        if any(row[index:index + 1] not in ([], [""]) for row in sample)
        and index not in (*others.values(), length)
        and (not header or header[index:index + 1] != [""])
        and not (index == 0 and numbered)
    ]  # fmt: skip
    return dict(zip(ROLES[:2], usable if len(usable) > 1 else (0, 1), strict=False)) | others


def _check_guess(source: Source, table: Table, first: int, columns: Columns, width: int) -> None:
    """Refuse to take the first two columns for the ends where that is likely to be wrong."""
    sample, line = table.rows[first : first + 200], table.lines[max(first - 1, 0)]
    if {"id", "label"} <= set(map(simplify, table.rows[first - 1] if first else ())):
        raise source.error(
            line,
            "this looks like a table of nodes. Give the table of edges. If two of these "
            "columns are the ends of edges, name them with --columns.",
        )
    if len(set(columns.values())) < len(columns):
        raise source.error(
            line, "there is no column for the source or the target. Add it, or pass --columns."
        )
    if (
        max(map(_filled, sample), default=0)
        - (len(columns) - 2)
        - (width > 2 and columns["source"])
        > _WIDEST_GUESS
    ):
        raise source.error(
            line,
            f"there are {width} columns, and no header calls two of them source and target. "
            "If each line is an edge, choose its ends, as in --columns source=2,target=3."
            + _other_readings(sample, table.separator),
        )
    leading = [row[columns["source"]] for row in sample if row[columns["target"] + 1 :]]
    others = [row[columns["target"]] for row in sample if row[columns["target"] + 1 :]]
    if leading and _are_times(leading) and not _are_times(others):
        one, two = columns["source"] + 1, columns["target"] + 1
        raise source.error(
            line,
            f"the first column looks like a time. If so, pass --columns time={one},source={two},"
            f"target={two + 1}. If it holds ids, pass --columns source={one},target={two}.",
        )


def _other_readings(rows: list[Row], separator: str) -> str:
    """Advice for a wide table that may not be a table of edges at all."""
    advice = ""
    if len({row[0] for row in rows}) == len(rows):
        advice += " If it is a node and all of its neighbours, pass --input-format adjlist."
    if all(_NUMBER.fullmatch(cell) for row in rows[1:] for cell in row[1:] if cell):
        advice += " If it is a row of an adjacency matrix, pass --input-format matrix."
    elif separator == " ":
        advice += " If ids have spaces in them, put quotes around each id."
    return advice


def _check_not_dates(source: Source, table: Table, first: int, columns: Columns) -> None:
    """In a wide table, `from` and `to` may be when a tie began and ended."""
    sample = table.rows[first : first + 200]
    ends = ["".join(row[columns[role] :][:1]) for row in sample for role in ROLES[:2]]
    if len(sample[0]) > len(columns) + 1 and all(
        _DATE.match(cell) or re.fullmatch(r"(19|20)\d\d", cell) for cell in ends
    ):
        raise source.error(
            table.lines[first],
            "the columns that are named like source and target hold dates. "
            "Choose the ends with --columns.",
        )


def _are_times(cells: list[str]) -> bool:
    if all(_UNIX_TIME.fullmatch(cell) or _DATE.match(cell) for cell in cells):
        return True
    # SocioPatterns counts seconds from the start of a study, in steps of 20.
    steps = [int(cell) for cell in cells if is_position(cell) and int(cell) % 20 == 0]
    return (
        len(steps) == len(cells) and len(set(steps)) > 3 and all(a <= b for a, b in pairwise(steps))
    )


def _find_time(source: Source, rows: list[Row], columns: Columns, width: int) -> None:
    unused = [index for index in range(width) if index not in columns.values()]
    timely = [
        index
        for index in unused
        if _are_times(["".join(row[index : index + 1]) for row in rows[:200]])
    ]
    if len(timely) == 1:
        columns["time"] = timely[0]
        source.notes.append(
            f"Column {timely[0] + 1} was taken for the time. Otherwise pass --columns."
        )


def _describe(source: Source, header: Row, width: int, columns: Columns) -> None:
    def name(index: int) -> str:
        return (
            show(header[index])
            if header[index : index + 1] not in ([], [""])
            else f"column {index + 1}"
        )

    used = [f"{role} is {name(columns[role])}" for role in ROLES if role in columns]
    note = f"Columns: {', '.join(used)}."
    if unused := [name(index) for index in range(width) if index not in columns.values()]:
        note += f" Not read: {', '.join(unused[:8])}{' and more' * (len(unused) > 8)}."
        note += " --columns can choose a weight or a time."
        note += " --length can choose a length." * ("length" not in columns)
    source.notes.append(note)
