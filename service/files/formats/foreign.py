"""Refuses formats that have no reader, but whose files could pass for edge lists."""

import re
from itertools import islice

from service.files.source import Source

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
}
_SUFFIXES = {".tgf": "TGF"}
_ARROW = re.compile(r"\s*\S+ (-[->]) \S")
_PLAIN_ARROW = re.compile(r"\s*[^\s,;|]+ -[->] [^\s,;|]+\s*")


def refuse_foreign(source: Source) -> None:
    """Raise an error that names the format, if the file is in one of these."""
    top = source.text[:10_000]
    named = (name for name, start in _STARTS.items() if start.match(top))
    if name := next(named, _SUFFIXES.get(source.suffix)):
        raise source.error(
            1,
            f"this looks like {name}, which is not read. "
            "Save the graph as GraphML or GML in the program that wrote it.",
        )
    if source.options.columns or not (arrow := _ARROW.match(top)):
        return
    lines = filter(str.strip, islice(source.lines, 10_000))
    if all(map(_PLAIN_ARROW.fullmatch, lines)):
        way_out = f"Pass --columns source=1,target=3{' --directed' * (arrow[1] == '->')}."
    else:
        way_out = "That format is not read. Write each edge on a line of its own, such as: ada,bob"
    raise source.error(1, f"this looks like Graphviz DOT, with {arrow[1]} between nodes. {way_out}")
