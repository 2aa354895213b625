"""Finds the labels and the values of an adjacency matrix, and judges whether a table is one."""

import math
import re
from enum import IntEnum
from typing import NamedTuple

from service.files.float_ids import whole_number_in
from service.files.tables.columns import recognize_header
from service.files.tables.layout import Row, Table

NO_VALUE = frozenset({"na", "nan", "inf"})
_WORD_VALUES = {"": 0.0, "-": 0.0, "false": 0.0, "true": 1.0} | dict.fromkeys(NO_VALUE, 0.0)
_WIDEST_EDGE_LIST = 4


class Likeness(IntEnum):
    """How much a table looks like a matrix."""

    NONE = 0
    POSSIBLE = 1
    """It is more likely an edge list."""
    DOUBTFUL = 2
    """It could as well be either."""
    CERTAIN = 3


class Grid(NamedTuple):
    """A matrix as cells. The labels of a side are None if the file has none."""

    row_labels: Row | None
    column_labels: Row | None
    cells: list[Row]
    lines: list[int]

    @property
    def is_square(self) -> bool:
        """Whether there are as many values in each row as there are rows."""
        return all(len(row) == len(self.cells) for row in self.cells)

    @property
    def has_same_labels(self) -> bool:
        """Whether the rows and the columns name the same nodes, in any order."""
        if self.row_labels is None or self.column_labels is None:
            return False
        rows, columns = (
            sorted(whole_number_in(label) or label for label in labels)
            for labels in (self.row_labels, self.column_labels)
        )
        return rows == columns


def value_of(cell: str) -> float | None:
    """The number in a cell, which is 0 if it marks no edge, or None if it is other text."""
    if (word := _WORD_VALUES.get(cell.lower())) is not None:
        return word
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def find_grid(table: Table, has_header: bool | None, *, square: bool = True) -> Grid:
    """Separate the labels from the values. The table must have a row.

    If the matrix is `square`, one row or column of numbers too many is taken for labels.
    """
    rows, lines = _without_title_and_padding(table)
    rows = _with_labels_first(rows)
    first, below = rows[0], rows[1:]
    width = max(map(len, rows))
    text_below = any(value_of(row[0]) is None for row in below)
    if has_header is None:
        has_header = (
            not first[0]
            or any(value_of(cell) is None for cell in first[1:])
            or (value_of(first[0]) is None and not text_below)
            or (square and len(first) == len(below) and len(set(first)) == len(first))
            or (len(first) == len(rows) and text_below)
        ) and bool(below)
    if not has_header:
        if (square and width == len(rows) + 1) or text_below:
            return Grid([row[0] for row in rows], None, [row[1:] for row in rows], lines)
        return Grid(None, None, rows, lines)
    # R writes no cell above the row labels, and with spaces an empty cell cannot be seen.
    no_corner = bool(first[0]) and width == len(first) + 1
    if first[0] and not (no_corner or text_below) and (len(first) == len(below) or not square):
        return Grid(None, first, below, lines[1:])
    row_labels, labels = [row[0] for row in below], first if no_corner else first[1:]
    cells = [row[1:] + [""] * (1 + len(labels) - len(row)) for row in below]
    return Grid(row_labels, _without_r_spelling(labels, row_labels), cells, lines[1:])


def judge(table: Table) -> Likeness:
    """Whether a table is a matrix. A large edge list is ruled out from its first rows."""
    top = table.rows[:100]
    if len(top) < 2 or any(map(recognize_header, top[:2])):
        return Likeness.NONE
    may_be_square = len(table.rows) <= max(map(len, top)) + 2
    if not may_be_square and any(value_of(cell) is None for row in top[2:] for cell in row[1:]):
        return Likeness.NONE
    grid = find_grid(table if may_be_square else Table(top, table.lines[:100]), None)
    numbers = [[value_of(cell) for cell in row] for row in grid.cells]
    if len(numbers) < 2:
        return Likeness.NONE
    if words := sum(row.count(None) for row in numbers):
        # With a few words among its numbers it is a broken matrix, whose reader names the cell.
        broken = grid.has_same_labels and 3 * words < len(numbers) ** 2
        return Likeness.CERTAIN if broken else Likeness.NONE
    values = [[number or 0.0 for number in row] for row in numbers]
    labels = grid.row_labels or grid.column_labels or []
    if len(set(labels)) < len(labels):
        return Likeness.NONE
    named = any(value_of(label) is None for label in labels)
    if may_be_square and grid.has_same_labels:
        wide = len(values) > _WIDEST_EDGE_LIST
        return Likeness.CERTAIN if named or wide else _judge_square(values)
    if grid.row_labels and grid.column_labels:
        return _judge_two_sided(values, named=named)
    counted = [str(number) for number in range(len(labels) + 1)]
    if may_be_square and grid.is_square and (named or labels in (counted[:-1], counted[1:])):
        return _judge_square(values) if len(values) > 2 or not labels else Likeness.NONE
    return Likeness.NONE


def _judge_square(values: list[list[float]]) -> Likeness:
    """Up to four columns of numbers could also be edges with a weight and a time."""
    size = len(values)
    if any(len(row) != size for row in values):
        return Likeness.NONE
    empty_diagonal = not any(values[index][index] for index in range(size))
    symmetric = all(math.isclose(values[u][v], values[v][u]) for u in range(size) for v in range(u))
    binary = all(value in (0, 1) for row in values for value in row)
    if size == 2:
        return Likeness.POSSIBLE if empty_diagonal else Likeness.NONE
    if binary or (empty_diagonal and symmetric):
        return Likeness.CERTAIN
    if size > _WIDEST_EDGE_LIST:
        return Likeness.CERTAIN if empty_diagonal or symmetric else Likeness.DOUBTFUL
    if empty_diagonal or (symmetric and size > 3):
        return Likeness.DOUBTFUL
    fractions = any(not value.is_integer() for row in values for value in row[:2])
    has_zero = any(0 in row for row in values)
    return Likeness.POSSIBLE if symmetric or has_zero or fractions else Likeness.NONE


def _judge_two_sided(values: list[list[float]], *, named: bool) -> Likeness:
    """Judge a table whose rows and columns have different labels, as a cross table has."""
    flat = [value for row in values for value in row]
    if len(values[0]) < 2 or 3 * flat.count(0) < len(flat):
        return Likeness.NONE
    return Likeness.DOUBTFUL if named and len(values[0]) > 2 else Likeness.POSSIBLE


def _without_title_and_padding(table: Table) -> tuple[list[Row], list[int]]:
    """Drop a title of one cell above the matrix, and columns that are empty in every row."""
    rows, lines = table.rows, table.lines
    filled = [cell for cell in rows[0] if cell]
    if len(filled) == 1 and len(rows) > 2 and value_of(filled[0]) is None and any(rows[1][2:]):
        rows, lines = rows[1:], lines[1:]
    start = min(next(index for index, cell in enumerate(row) if cell) for row in rows)
    end = max(max(index for index, cell in enumerate(row) if cell) for row in rows) + 1
    return [row[start:end] for row in rows], lines


def _with_labels_first(rows: list[Row]) -> list[Row]:
    """Move the row labels to the front if another column has them."""
    header = rows[0]
    if any(len(row) != len(rows) for row in rows):
        return rows
    for index, label in enumerate(rows[-1]):
        if index and value_of(label) is None:
            if sorted(row[index] for row in rows[1:]) == sorted(
                header[:index] + header[index + 1 :]
            ):
                return [[row[index], *row[:index], *row[index + 1 :]] for row in rows]
            break
    return rows


def _without_r_spelling(labels: Row, row_labels: Row) -> Row:
    """R calls the columns `V1` or `X1` where the rows are `1`, and `a.b` where they are `a b`."""
    if len(labels) == len(row_labels) and all(
        label in (f"V{row}", f"X{row}", re.sub(r"\W", ".", row))
        for label, row in zip(labels, row_labels, strict=True)
    ):
        return row_labels
    return labels
