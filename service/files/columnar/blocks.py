"""Splits clean lines into the cells that `split_rows` would give, a block of lines at a time."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow.compute as pc

from service.files.columnar.arrow import Array, all_match, from_bytes, from_numpy, to_numpy
from service.files.source import WholeFileNeededError
from service.files.tables.tuples import quote_tuples

_BLOCK_BYTES = 2**19
_LONGEST_BLOCK = 2**26
_LINE_BREAK = re.compile(rb"[\r\n]")
_BYTE_ORDER_MARK = "\ufeff".encode()
_MARK = "\0"
"""Stands for a separator that is outside quotes. No text file has this character."""


def end_of_line(data: bytes, position: int) -> int:
    """The position after the next line break."""
    found = _LINE_BREAK.search(data, position)
    return found.end() if found else len(data)


def split_blocks(
    data: bytes, start: int, separator: str, width: int
) -> Iterator[tuple[int, Array]]:
    """For each block from `start` on, where it ends, and its cells row after row.

    Each line must be blank, be a comment, or have `width` cells.
    """
    while start < len(data):
        end = end_of_line(data, start + _BLOCK_BYTES)
        if end - start > _LONGEST_BLOCK:
            raise WholeFileNeededError
        if len(cells := _split(data[start:end].replace(b"\r", b"\n"), separator, width)):
            yield end, cells
        start = end


def take_columns(cells: Array, width: int, columns: Sequence[int]) -> Array:
    """The cells of some columns, row after row."""
    if list(columns) == list(range(width)):
        return cells
    return pc.take(cells, from_numpy(np.add.outer(range(0, len(cells), width), columns).ravel()))


def _split(block: bytes, separator: str, width: int) -> Array:
    if _has_oddities(block, separator):
        raise WholeFileNeededError
    mark, has_quotes = separator, b'"' in block
    if has_quotes:
        mark, block = _MARK, _mark_separators(block, separator)
    while separator == " " and (twice := 2 * mark.encode()) in block:
        block = block.replace(twice, mark.encode())
    lines = pc.split_pattern(from_bytes(block), "\n").values
    if b" " in block or separator == " ":
        lines = pc.ascii_trim(lines, mark if separator == " " else " ")
    lines = pc.filter(lines, pc.cast(pc.binary_length(lines), "bool"))
    if b"#" in block or b"%" in block or b"//" in block:
        lines = _without_comments(lines)
    if not len(lines):
        return lines
    rows = pc.split_pattern(lines, mark)
    if mark == "\t" and not _have_width(rows, width):  # A line without a tab is split at spaces.
        spaced = pc.replace_substring_regex(lines, " +", mark)
        rows = pc.split_pattern(pc.if_else(pc.match_substring(lines, mark), lines, spaced), mark)
    if not _have_width(rows, width):
        raise WholeFileNeededError
    cells = pc.ascii_trim(rows.values, " ") if separator != " " and b" " in block else rows.values
    return _unquote(cells) if has_quotes else cells


def _has_oddities(block: bytes, separator: str) -> bool:
    """Whether there is a stray tab, the start of another file, or an id that is a tuple."""
    if (separator != "\t" and b"\t" in block) or (b"\xef" in block and _BYTE_ORDER_MARK in block):
        return True
    if separator not in " ," or not (b"(" in block or b"[" in block):
        return False
    text = block.decode().replace("\n", f"\n{separator}")
    return quote_tuples(text, separator) != text


def _have_width(rows: Array, width: int) -> bool:
    return bool((np.diff(to_numpy([rows.offsets], np.int32)) == width).all())


def _without_comments(lines: Array) -> Array:
    """A line such as `#rust` may be a comment or an edge, which the other lines decide."""
    kept = pc.filter(lines, pc.invert(pc.match_substring_regex(lines, r"^([#%]+([ \t]|$)|// )")))
    marked = pc.match_substring_regex(pc.utf8_ltrim_whitespace(kept), r"^[\x00\s]*(#|%|//)")
    if pc.any(marked).as_py():
        raise WholeFileNeededError
    return kept


def _mark_separators(block: bytes, separator: str) -> bytes:
    text = np.frombuffer(block, np.uint8).copy()
    text[(text == ord(separator)) & ~np.logical_xor.accumulate(text == ord('"'))] = ord(_MARK)
    return text.tobytes()


def _unquote(cells: Array) -> Array:
    if not all_match(cells, '"(?:[^"]|"")*"|[^"]*'):
        raise WholeFileNeededError
    bare = pc.if_else(pc.starts_with(cells, '"'), pc.utf8_slice_codeunits(cells, 1, -1), cells)
    return pc.replace_substring(bare, '""', '"')
