"""Splits lines of text into cells, in any usual dialect."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import combinations, islice, zip_longest
from typing import NamedTuple

from service.files.source import Source
from service.files.tables.tuples import has_brackets, hide_tuples, quote_tuples

_SEPARATORS = "\t;|,"
_COMMENT_MARKS = ("#", "%", "// ")
_CLEAR_COMMENT = re.compile(r'[#%]+(\s|$)|// |[#%][^"]*"[^"]*$|[#%][^,;|\t]*".*')
_SPACES = re.compile(r"[ \t]+")
_SPACED_EDGE = re.compile(r"[^\s,]\S*+(?<!,) +[^\s,]\S*+(?<!,)( +[-+.\deE]+)*")
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?\s*', re.IGNORECASE)


class Survey(NamedTuple):
    """What the first lines of a file say about how to split it."""

    lines: list[str]
    separator: str
    first: int
    """1 if a line that names the separator comes first, and otherwise 0."""
    start: int
    """The first line that is no comment."""
    sample: list[str]


def survey(source: Source) -> Survey:
    """Look at the top of a file."""
    marked = "\ufeff" in source.text
    lines = [line.lstrip("\ufeff") for line in source.lines] if marked else source.lines
    stated = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    start = next((n for n in range(bool(stated), len(lines)) if _is_data(lines[n])), len(lines))
    sample = list(islice(filter(_is_data, islice(lines, start, None)), 100)) or lines[:100]
    separator = stated[1] if stated else _find_separator(sample)
    return Survey(lines, separator, int(bool(stated)), start, sample)


def split_table(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line of a file, without blank lines and comments."""
    lines, separator, first, _, _ = survey(source)
    return split_rows(source, lines, first, separator)


def _is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(_COMMENT_MARKS)


def _find_separator(sample: list[str]) -> str:
    """The separator that most lines have. The comma loses a tie, since it may mark decimals."""
    bare = [hide_tuples(_QUOTED.sub("x", line)).strip(" \r\n") for line in sample]
    best = max(_SEPARATORS, key=lambda separator: sum(separator in line for line in bare))
    lines_with_it = [line for line in bare if best in line]
    decimal = best == "," and all(
        re.fullmatch(r"[^, ]+ +[^, ]+( +-?\d+(,\d+)?)+", line) for line in lines_with_it
    )
    if best == "," and _commas_are_in_ids(bare):
        return " "
    titled = len(lines_with_it) > 0 and bare[-len(lines_with_it) :] == lines_with_it
    return best if (2 * len(lines_with_it) >= len(bare) or titled) and not decimal else " "


def _commas_are_in_ids(lines: list[str]) -> bool:
    """Whether lines such as `Paris,FR Rome,IT 7` link up only when they are split at spaces."""
    if not all(map(_SPACED_EDGE.fullmatch, lines)):
        return False
    sources, targets = ({line.split()[side] for line in lines} for side in (0, 1))
    columns = [set(cells) - {None} for cells in zip_longest(*(line.split(",") for line in lines))]
    linked_by_commas = any(one & other for one, other in combinations(columns[:4], 2))
    return any("," in node for node in sources & targets) and not linked_by_commas


def split_rows(
    source: Source, lines: list[str], start: int, separator: str, *, only_tabs: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line from `start` on, without blank lines and comments.

    In a file of tabs, a line that has none is split at spaces, unless `only_tabs` is set.
    """
    with_tuples = separator in " ," and has_brackets(source.text)
    mark = re.escape(separator)
    cell = f'(?:"[^"{mark}]*+"|[^" {mark}]*+)'
    plainly_quoted = re.compile(f"{cell}(?:{mark}{cell})*+")
    numbered = enumerate(islice(lines, start, None), start + 1)
    for number, written in numbered:
        line = (
            quote_tuples(written, separator) if with_tuples and has_brackets(written) else written
        )
        text = line.strip(" \r\n" if separator == "\t" else " \t\r\n")
        if text.startswith(_COMMENT_MARKS) and _CLEAR_COMMENT.match(text):
            continue
        if '"' in text and separator != " " and plainly_quoted.fullmatch(text):
            cells = text.replace('"', "").split(separator)
        elif '"' in text:
            cells = _split_quoted(source, number, line, numbered, separator)
        elif separator == " " or (separator == "\t" and separator not in text and not only_tabs):
            cells = _SPACES.split(text) if "\t" in text or "  " in text else text.split(" ")
        else:
            cells = text.split(separator)
            if " " in text:
                cells = [cell.strip(" ") for cell in cells]
        if any(cells):
            yield number, cells


def _split_quoted(
    source: Source, number: int, line: str, rest: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """Split a line that has quotes. A quoted cell may run on over the following lines."""
    cell, cells, position = _cell_pattern(separator), [], 0
    while match := cell.match(line, position):
        if match["open"] is not None:
            following = [line]
            for _, text in rest:
                following.append(text)
                if '"' in text.replace('""', ""):
                    break
            else:
                break
            line = "".join(following)
            continue
        quoted = match["quoted"]
        cells.append(match["bare"].strip(" ") if quoted is None else quoted.replace('""', '"'))
        if match["end"] is not None:
            return cells
        position = match.end()
    raise source.error(
        number, 'a quote is not closed at the end of its cell. Write a quote in an id as "".'
    )


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Matches one cell. The csv module cannot tell which cells were quoted and keep spaces."""
    marks, padding = (" \t", "[ \t]*+") if separator == " " else (re.escape(separator), " *+")
    content = f'"(?P<quoted>(?:[^"]++|"")*+)(?:"|(?P<open>\\Z))|(?!")(?P<bare>[^{marks}\r\n]*+)'
    after = f"(?P<end>{padding}[\r\n]*\\Z)|{'' if separator == ' ' else padding}[{marks}]"
    return re.compile(f"{padding}(?:{content})(?:{after})")
