"""Loads the table in an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from service.files.source import Source
from service.files.tables.cells import as_text
from service.files.tables.columns import is_position, parse_choice, recognize_header
from service.files.tables.layout import Row, Table
from service.files.unpacking import require_within

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WIDEST = 200


def is_workbook(source: Source) -> bool:
    """True for any zip file or old Excel file. `load_sheet` refuses one that it cannot open."""
    return source.data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def load_sheet(source: Source, is_header: Callable[[Row], object] = recognize_header) -> Table:
    """The first sheet with a row that `is_header` accepts, or else the first with rows."""
    sheets = {name: table for name, table in _read_sheets(source).items() if table.rows}
    wanted = {
        column for column in parse_choice(source).values() if column and not is_position(column)
    }
    fits = wanted.issubset if wanted else is_header
    named = [name for name, table in sheets.items() if any(map(fits, table.rows[:12]))]
    chosen = next(iter(named or sheets), "")
    if len(sheets) > 1:
        source.notes.append(f"Of {len(sheets)} sheets, only {chosen!r} was read.")
    return sheets.get(chosen, Table([], []))


def _read_sheets(source: Source) -> dict[str, Table]:
    import openpyxl  # noqa: PLC0415  # With defusedxml installed, it refuses XML entities.

    size = 0
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
        if size <= source.max_bytes:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                book = openpyxl.load_workbook(
                    io.BytesIO(source.data), read_only=True, data_only=True
                )
                return {sheet.title: _read_sheet(sheet) for sheet in book.worksheets}
    except Exception:  # A damaged workbook can raise nearly anything.
        size = 0
    require_within(source.name, size, source.max_bytes)
    raise source.error(
        None, "this is no xlsx workbook, or a damaged one. Unzip it, or save it as xlsx or CSV."
    )


def _read_sheet(sheet: Any) -> Table:
    table, widest = Table([], []), _WIDEST
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(max_row=2**20), 1):
        # Formatting can make a row very long. It is read in full only if it is filled, as in a
        # matrix, whose first row then sets the width of the others.
        if any(cell.value is not None for cell in row[widest - 1 : widest + 1]):
            widest = len(row)
        cells = [_text(cell) for cell in row[:widest]]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            table.rows.append(cells)
            table.lines.append(line)
    return table


def _text(cell: Any) -> str:
    text = as_text(cell.value)
    # A number that is shown as 007 is the id 007.
    if text.isdigit() and cell.data_type == "n" and re.fullmatch("0+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
