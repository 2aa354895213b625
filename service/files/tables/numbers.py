"""Reads a column of numbers in whichever convention the whole column follows."""

import re
from collections.abc import Sequence

from api_schemas.base import show
from service.files.source import Source

_DECIMAL_COMMA = re.compile(
    r"[-+]?(\d+|[1-9]\d{0,2}([. \xa0\u202f']\d{3})+)?(,\d+)?([eE][-+]?\d+)?"
)
_DECIMAL_POINT = re.compile(
    r"[-+]?(\d+|[1-9]\d{0,2}([, \xa0\u202f']\d{3})+)?(\.\d*)?([eE][-+]?\d+)?"
)
_GROUPING = re.compile(r"(?<=\d)[ \xa0\u202f'](?=\d{3})")


def with_decimal_points(
    source: Source, cells: list[str], lines: Sequence[int], *, european: bool
) -> list[str]:
    """Rewrite the cells so that `float` can read them.

    A column that has only numbers such as 1,250 is ambiguous. With `european` the comma is taken
    for a decimal comma, and without it the column is refused.
    """
    if not re.search(r"[, \xa0\u202f']", "".join(cells)):
        dotted = [row for row, cell in enumerate(cells) if "." in cell] if european else []
        if dotted and all(_DECIMAL_COMMA.fullmatch(cells[row]) for row in dotted):
            source.notes.append(
                f"In numbers such as {cells[dotted[0]]} the point was read as a decimal point."
            )
        return cells
    as_comma = [bool(_DECIMAL_COMMA.fullmatch(cell)) for cell in cells]
    as_point = [bool(_DECIMAL_POINT.fullmatch(cell)) for cell in cells]
    only_comma, only_point = (
        next((row for row, fits in enumerate(ours) if fits and not theirs[row]), None)
        for ours, theirs in ((as_comma, as_point), (as_point, as_comma))
    )
    if only_comma is not None and only_point is not None:
        raise source.error(
            lines[only_comma],
            f"{show(cells[only_comma])} has a decimal comma, and {show(cells[only_point])} in line "
            f"{lines[only_point]} does not. Use one of the two throughout.",
        )
    doubtful = next((row for row, cell in enumerate(cells) if "," in cell and as_comma[row]), None)
    comma = only_comma is not None
    if not comma and only_point is None and doubtful is not None:
        if not european:
            raise source.error(
                lines[doubtful],
                f"in {show(cells[doubtful])} the comma may mark decimals or thousands. "
                "Write the column with a decimal point and no grouping.",
            )
        comma = True
    if comma:
        source.notes.append("Commas in numbers were read as decimal commas.")
    swap = str.maketrans({",": ".", ".": None} if comma else {",": None})
    fitting = zip(cells, as_comma if comma else as_point, strict=True)
    return [_GROUPING.sub("", cell).translate(swap) if fits else cell for cell, fits in fitting]
