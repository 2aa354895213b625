"""Keeps an id such as `(0, 1)` in one piece, although it holds a comma and a space."""

import re
from functools import cache

_DEEPEST_NESTING = 4


def _tuple_pattern() -> str:
    """Balanced brackets that hold a comma. A regular expression cannot nest without a limit."""
    inside = r"[^()\[\]\r\n]"
    for _ in range(_DEEPEST_NESTING - 1):
        inside = rf"[^()\[\]\r\n]|[(\[](?:{inside})*+[)\]]"
    return rf"(?:frozenset)?[(\[](?=[^,\r\n]{{0,200}}+,)(?:{inside})*+[)\]]"


_TUPLE = _tuple_pattern()
_TUPLE_AMONG_CELLS = re.compile(rf"(?<![^\s,;|]){_TUPLE}(?![^\s,;|])")


def has_brackets(text: str) -> bool:
    """A quick test that spares most files the search for tuples."""
    return "(" in text or "[" in text


def is_tuple(text: str) -> bool:
    """Whether the whole text is one tuple."""
    return "," in text and _TUPLE_AMONG_CELLS.fullmatch(text) is not None


def hide_tuples(line: str) -> str:
    """The line with a letter in place of each tuple, for finding its separator."""
    return _TUPLE_AMONG_CELLS.sub("x", line)


def quote_tuples(line: str, separator: str) -> str:
    """The line with quotes around each tuple that is a whole cell."""

    def quote(match: re.Match[str]) -> str:
        if "," not in (match["tuple"] or ""):
            return match[0]
        return '"' + match["tuple"].replace('"', '""') + '"'

    return _whole_cell(separator).sub(quote, line)


def split_outside_tuples(text: str, separator: str) -> list[str]:
    """Split at each separator that is not inside a tuple or inside quotes."""
    if not has_brackets(text) and '"' not in text:
        cells = text.split(separator)
    else:
        cell = rf' *(?:"([^"]*)"|({_TUPLE}))(?= *(?:[{separator}]|$))|([^{separator}]+)'
        cells = ["".join(groups) for groups in re.findall(cell, text)]
    return [cell.strip(" ") for cell in cells if cell.strip(" ")]


@cache
def _whole_cell(separator: str) -> re.Pattern[str]:
    marks, padding = (r"\s", "") if separator == " " else (separator, " *")
    cell = rf"(?<![^{marks}]){padding}(?P<tuple>{_TUPLE})(?={padding}(?:[{marks}\r\n]|$))"
    return re.compile(f'"[^"]*"?|{cell}')
