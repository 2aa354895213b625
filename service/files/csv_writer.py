"""Writes CSV in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(header)
    writer.writerows(
        [_guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return buffer.getvalue()


def unguard(cell: str) -> str:
    """Undo the apostrophe."""
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell) else cell


def _guard(cell: str) -> str:
    return f"'{cell}" if _looks_like_formula(cell) else cell


def _looks_like_formula(cell: str) -> bool:
    # Text that already has apostrophes in front gets one more, so that `unguard` is exact.
    return cell.lstrip("'").startswith(_FORMULA_STARTS)
