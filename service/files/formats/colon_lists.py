"""Adjacency lists with a colon after each node, as in `ada: bob, cy`."""

import re

from service.files.source import Source
from service.files.tables.layout import Table
from service.files.tables.tuples import hide_tuples, split_outside_tuples

_LINE = re.compile(r'("[^"]+"|\([^()]*\)|[^:,;|\t"]+):(\s*)(.*)')
_COMMENT = re.compile(r"[#%]+(\s|$)|// ")


def load_colon_lists(source: Source) -> Table | None:
    """A row for each node with its neighbours, or None if the colons may be parts of ids."""
    lists: dict[int, re.Match[str]] = {}
    for line, written in enumerate(source.lines, 1):
        if (text := written.strip()) and not _COMMENT.match(text):
            if not (match := _LINE.fullmatch(text)):
                return None
            lists[line] = match
    heads = [_unquote(match[1].strip()) for match in lists.values()]
    rests = [_unbracket(match[3]) for match in lists.values()]
    bare = hide_tuples(re.sub(r'"[^"]*"', "x", "\n".join(rests)))
    has_spaces = any(" " in hide_tuples(match[1].strip()) for match in lists.values())
    separator = next((mark for mark in ",;\t" if mark in bare), "\t" if has_spaces else " ")
    rows = [
        [head, *map(_unquote, split_outside_tuples(rest, separator))]
        for head, rest in zip(heads, rests, strict=True)
    ]
    neighbours = {cell for row in rows for cell in row[1:]}
    linked = len(neighbours.intersection(heads))
    has_gaps = all(match[2] or not match[3] for match in lists.values())
    if has_gaps or len(set(heads)) == len(heads):
        source.require_whole()
    if has_gaps:
        # `Alien: Covenant,Fassbender` is an edge in CSV, where no space follows the comma.
        listed = not re.search(r"[,;]\S|[\t|]", bare) and len(set(heads)) == len(heads)
        fits = linked > 0 or (listed and not has_spaces)
    else:
        fits = ":" not in bare and len(set(heads)) == len(heads) and 2 * linked >= len(neighbours)
    return Table(rows, list(lists)) if fits and neighbours else None


def _unbracket(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "{}") else text


def _unquote(text: str) -> str:
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'" else text
