"""Checks whether a table without a header, read as an edge list, may be something else."""

import re

from api_schemas.base import show
from service.files.source import Source
from service.files.tables.layout import Layout, Row, Table
from service.files.tables.tuples import is_tuple

_SAMPLE_ROWS = 1000
_VALUE = re.compile(r"[-+]?[.,]?\d[-+.,:/\dTZeE ]*|\{.*")
_AS_LISTS = "If each line is a node and all of its neighbours, pass --input-format adjlist."
_AS_NAMES = "If ids have spaces in them, put quotes around each id."


def check_other_readings(source: Source, table: Table, layout: Layout) -> None:
    """Refuse the table if the cells after the second are likely to be nodes, or else add a note."""
    if layout.header or table.declared or source.options.columns:
        return
    if layout.width == 3 and "length" in layout.columns:
        return
    rows = [_trimmed(row) for row in table.rows[layout.first : layout.first + _SAMPLE_ROWS]]
    line = table.lines[layout.first]
    if all(len(row) == 1 and is_tuple(row[0]) for row in rows):
        raise source.error(
            line,
            f"each line is one tuple, such as {show(rows[0][0])}. If a tuple is an edge, "
            "remove the brackets and any quotes.",
        )
    extra = {cell for row in rows for cell in row[2:] if cell}
    if not extra or source.options.format == "edgelist" or layout.columns["target"] != 1:
        return
    ends = {cell for row in rows for cell in row[:2]}
    words = {cell for cell in extra if not _VALUE.fullmatch(cell)}
    one_line_each = len({row[0] for row in rows}) == len(rows)
    _check_for_relations(source, line, rows, table.separator)
    spaced = table.separator == " " and bool(words)
    if spaced and _ids_run_on(rows, shares_words=bool(words & ends)):
        raise source.error(
            line,
            "the lines have more than two words, and it is not clear which are the nodes. "
            f"{_AS_NAMES} {_AS_LISTS} "
            "If the first two words are the ends, pass --columns source=1,target=2.",
        )
    longest = max(map(len, ends))
    like_ids = all(cell.isdigit() and len(cell) <= longest + 1 for cell in ends | extra)
    uneven = len(set(map(len, rows))) > 1
    as_lists = bool(words & ends or (one_line_each and words)) or (
        like_ids and (one_line_each or uneven)
    )
    if as_lists or spaced:
        advice = [_AS_LISTS] * as_lists + [_AS_NAMES] * spaced
        source.notes.append(" ".join(["Only two cells of each line were read as nodes.", *advice]))


def _ids_run_on(rows: list[Row], *, shares_words: bool) -> bool:
    """Whether ids seem to have several words, as in `New York Boston`."""
    if len(set(map(len, rows))) > 1:
        weight_comes_last = all(_VALUE.fullmatch(row[-1]) for row in rows)
        return shares_words or weight_comes_last
    if not {tuple(row[:2]) for row in rows}.isdisjoint(tuple(row[2:4]) for row in rows):
        return True
    starts = (0, 1) if all(row[1][:1].isupper() and row[2][:1].isupper() for row in rows) else (0,)
    return any(_are_full_names([row[start : start + 2] for row in rows]) for start in starts)


def _are_full_names(pairs: list[Row]) -> bool:
    """Whether pairs of words recur and each word keeps its partner, as in `Evelyn Jefferson`."""
    distinct = {(first, last) for first, last in pairs}
    firsts, lasts = map(set, zip(*distinct, strict=True))
    if not firsts.isdisjoint(lasts) or any(map(_VALUE.fullmatch, firsts | lasts)):
        return False
    recur = 3 * len(distinct) <= 2 * len(pairs)
    return recur and 1 < len(distinct) <= 1.25 * min(len(firsts), len(lasts))


def _check_for_relations(source: Source, line: int, rows: list[Row], separator: str) -> None:
    """In `ada knows bob` the second cell is a relation, which would become a false hub."""
    triples = [row for row in rows if len(row) > 1]
    if any(len(row) == 2 for row in triples):
        return
    heads, middles = ({row[column] for row in triples} for column in (0, 1))
    tails = {cell for row in triples for cell in row[2:]}
    if len(middles) == len(triples) > 2 or middles & (heads | tails):
        return
    kinds = [any(map(_VALUE.fullmatch, cells)) for cells in (heads, tails, middles)]
    if kinds[0] != kinds[1] or all(kinds):  # The third column or all three hold mere numbers.
        return
    flag = "--input-format sif" if separator in (" ", "\t") else "--columns source=1,target=3"
    advice = f"If the second cell of a line is a relation, as in SIF, pass {flag}."
    if heads & tails and len(middles) < len(triples):
        raise source.error(
            line,
            f"the first and third columns share ids, and the second has others, such as "
            f"{show(triples[0][1])}. {advice} "
            "If it is the target, pass --columns source=1,target=2.",
        )
    if heads & tails or len(middles) < len(tails):
        source.notes.append(advice)


def _trimmed(row: Row) -> Row:
    """The row without the empty cells at its end."""
    return row[: max((index + 1 for index, cell in enumerate(row) if cell), default=1)]
