"""LGL: a line `# name` for a node, and then a line for each neighbour, with an optional weight."""

import re

from service.files.graph_file import GraphFile
from service.files.lengths import SoleValue
from service.files.source import Source

_HEAD = r"# \S++[ \t]*+(?:[\r\n]++|\Z)"
_NEIGHBOUR = r"[^#\s,;|]\S*+(?:[ \t]++[-+.\d][-+.\deE]*+)?[ \t]*+(?:[\r\n]++|\Z)"
_WHOLE_FILE = re.compile(rf"\s*+{_HEAD}(?:{_HEAD}|{_NEIGHBOUR})++")
_TWO_LISTS = re.compile(rf"\s*+(?:(?:{_HEAD})++(?:{_NEIGHBOUR})++){{2}}")


def resembles(source: Source) -> bool:
    """Whether the file is LGL, and not an edge list with comments of one word.

    A file that could be either is refused.
    """
    if not _WHOLE_FILE.match(source.text[:1000]):
        return False
    if source.occurrences("# ") > source.text.count("# "):
        source.require_whole()
    several = source.text.count("# ") > 1
    if not (several or len(source.lines) < 10_000) or not _WHOLE_FILE.fullmatch(source.text):
        return False
    rows = [cells for line in source.lines if (cells := line.split())]
    heads = {cells[1] for cells in rows if cells[0] == "#"}
    neighbours = [cells for cells in rows if cells[0] != "#"]
    if not neighbours or any(re.search("[,;|]", cells[0]) for cells in neighbours):
        return False
    if all(len(cells) == 1 for cells in neighbours):
        return True
    if _TWO_LISTS.match(source.text):
        if heads.intersection(cells[0] for cells in neighbours):
            return True
        raise source.error(
            1,
            "this may be LGL, or an edge list with comments. If a line that starts with # names a "
            "node, pass --input-format lgl. If it is a comment, pass --input-format edgelist.",
        )
    if not any(cells[0].isdigit() for cells in neighbours):
        source.require_whole()
        source.notes.append(
            "Lines that start with # were read as comments. "
            "If they name a node, as in LGL, pass --input-format lgl."
        )
    return False


def read(source: Source) -> GraphFile:
    """Read a graph. The format does not say whether it is directed."""
    graph, values, value = GraphFile(), list[float | None](), SoleValue(source)
    for line, text in source.tracked(enumerate(source.lines, 1), source.lines):
        if not (cells := text.split()):
            continue
        if cells[0] == "#" and len(cells) == 2:
            graph.nodes.append(cells[1])
        elif graph.nodes and cells[0] != "#" and len(cells) <= 2:
            graph.sources.append(graph.nodes[-1])
            graph.targets.append(cells[0])
            values.append(value.read(line, "".join(cells[1:])))
        else:
            raise source.error(
                line,
                "in LGL a line is # and a node, or below that a neighbour with an optional weight. "
                "This line has neither form.",
            )
    if not graph.nodes:
        raise source.error(None, "there are no nodes. Start each list of neighbours with: # name")
    value.store(graph, values)
    return graph
