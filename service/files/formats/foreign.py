"""Refuses formats that have no reader, but whose files could pass for edge lists."""

import re
from itertools import islice

from service.files.source import Source

_TOP = 10_000
_DOT_GAP = r"(?:\s|//[^\r\n]*+|#[^\r\n]*+|/\*.*?\*/)*+"
_STARTS = {
    "Graphviz DOT": re.compile(
        rf'{_DOT_GAP}(?:strict\s+)?(?:di)?graph\b{_DOT_GAP}(?:"[^"]*"|[\w.]+)?{_DOT_GAP}\{{(?!\'|\}}\s*\S)',
        re.IGNORECASE | re.DOTALL,
    ),
    "GDF": re.compile(r"\s*nodedef>", re.IGNORECASE),
    "UCINET DL": re.compile(r"\s*dl[\s,]+n[rcm]?\s*=", re.IGNORECASE),
    "LEDA": re.compile(r"(?:\s|#[^\r\n]*+)*+LEDA\.GRAPH"),
    "Tulip TLP": re.compile(r'\s*\(tlp\s+"'),
    "graph6": re.compile(r"\s*>>graph6<<"),
    "sparse6": re.compile(r"\s*(>>sparse6<<|(:[?-~]{2,}+(\s++|\Z))++\Z)"),
    "digraph6": re.compile(r"\s*(>>digraph6<<|(&[?-~]{2,}+(\s++|\Z))++\Z)"),
}
_SUFFIXES = {".tgf": "TGF", ".g6": "graph6", ".s6": "sparse6", ".d6": "digraph6"}
_GRAPH6 = re.compile(r"(?![A-Z]\|[A-Za-z]$)([?-}]|~[?-~]{3})([?-~]+)")
_BARE_DIMACS = re.compile(r"(?:\s|c\b[^\r\n]*+)*+(?:[ae]( \d+){2}( \d+)?\s++){3}")
_TNTP_NODES = re.compile(r"[\s~]*node[ \t]+x[ \t]+y[ \t;]*[\r\n]", re.IGNORECASE)
_ARROW = re.compile(r"\s*\S+ (-[->]) \S")
_PLAIN_ARROW = re.compile(r"\s*[^\s,;|]+ -[->] [^\s,;|]+\s*")


def _is_graph6(top: str) -> bool:
    """Whether each line is a number of nodes and one bit for each pair of them, six to a letter."""
    lines = top.split()
    for line in lines[:-1] if len(top) == _TOP and lines[1:] else lines:
        if not (match := _GRAPH6.fullmatch(line)):
            return False
        digits = match[1].removeprefix("~")
        size = sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))
        letters = -(-size * (size - 1) // 12)
        if len(match[2]) != min(letters, _TOP - len(match[1])):
            return False
    return bool(lines) and " " not in top.strip() and "\t" not in top


def refuse_foreign(source: Source) -> None:
    """Raise an error that names the format, if the file is in one of these."""
    top = source.text[:_TOP]
    named = (name for name, start in _STARTS.items() if start.match(top))
    if name := next(named, "graph6" if _is_graph6(top) else _SUFFIXES.get(source.suffix)):
        raise source.error(
            1,
            f"this looks like {name}, which is not read. "
            "Save the graph as GraphML or GML in the program that wrote it.",
        )
    if source.options.columns:
        return
    if _TNTP_NODES.match(top):
        raise source.error(1, "this is a table of nodes and their coordinates. Give the edges.")
    if _BARE_DIMACS.match(top) and len({line[:1] for line in source.lines} - set("c\r\n")) == 1:
        raise source.error(
            1,
            "this looks like DIMACS without the line that counts nodes and edges. "
            "Add one at the top, such as p sp 4 5, or pass --columns source=2,target=3.",
        )
    if not (arrow := _ARROW.match(top)):
        return
    lines = filter(str.strip, islice(source.lines, 10_000))
    if all(map(_PLAIN_ARROW.fullmatch, lines)):
        way_out = f"Pass --columns source=1,target=3{' --directed' * (arrow[1] == '->')}."
    else:
        way_out = "That format is not read. Write each edge on a line of its own, such as: ada,bob"
    raise source.error(1, f"this looks like Graphviz DOT, with {arrow[1]} between nodes. {way_out}")
