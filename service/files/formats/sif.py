"""SIF, Cytoscape's simple interaction format: a node, a relation, and any number of targets."""

import re
from collections.abc import Iterator
from itertools import islice

from api_schemas.base import show
from service.files.float_ids import restore_columns
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import recognize_header

_USUAL_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|ppi|interacts?([-_ ]with)?|activat(es|ion)|inhibit(s|ion)|binds"
    r"|in-complex-with|controls-[-\w]+|catalysis-precedes|neighbor-of"
)
_RELATION_TITLE = re.compile(r"(interaction|relation|edge)?[-_ ]?(type)?", re.IGNORECASE)
_SOURCE_TITLE = re.compile(r"(participant|node|gene|protein)[-_ ]?[a1]", re.IGNORECASE)
_WORD = re.compile(r'"([^"]+)"(?!\S)|(\S+)')


def resembles(source: Source) -> bool:
    """Whether the second cell of each line is a relation, and most are well-known ones.

    A file with other relations and lines of different lengths could also be an adjacency list,
    and is refused.
    """
    rows = [cells for _, cells in islice(_rows(source), 200) if len(cells) > 1]
    if not rows or any(len(cells) == 2 for cells in rows) or recognize_header(rows[0]):
        return False
    relations = [cells[1] for cells in rows]
    nodes = {node for cells in rows for node in (cells[0], *cells[2:])}
    usual = sum(bool(_USUAL_RELATION.fullmatch(relation)) for relation in relations)
    if not nodes.isdisjoint(relations):
        return False
    if 2 * usual >= len(rows):
        return True
    linked = {cells[0] for cells in rows}.intersection(n for cells in rows for n in cells[2:])
    repeated = len(set(relations)) < len(rows) and not any(map(str.isdigit, relations))
    if linked and repeated and len(set(map(len, rows))) > 1:
        raise source.error(
            None,
            f"the second cell of each line, such as {show(relations[0])}, is found nowhere else. "
            "If it is a relation, pass --input-format sif. If each line is a node and all of its "
            "neighbours, pass --input-format adjlist. If ids have spaces, put quotes around each.",
        )
    return False


def read(source: Source) -> GraphFile:
    """Read the edges of all relations as one graph. A line of one cell declares a node."""
    rows = list(source.tracked(_rows(source), source.lines))
    has_header = source.options.header
    if rows and has_header is None and (has_header := _is_header(rows[0][1])):
        source.notes.append(
            f"Line {rows[0][0]} was taken for a header. If it is an edge, pass --no-header."
        )
    graph, relations = GraphFile(), dict[str, None]()
    for line, (node, *rest) in rows[bool(has_header) :]:
        if not node or len(rest) == 1:
            raise source.error(
                line,
                "a line of SIF has a node, a relation and its targets, or else only a node. "
                "This line has neither form.",
            )
        targets = list(filter(None, rest[1:]))
        graph.sources += [node] * len(targets)
        graph.targets += targets
        graph.nodes += [] if rest else [node]
        relations |= dict.fromkeys(rest[:1])
    if not (graph.nodes or graph.sources):
        raise source.error(None, "there are no edges. Write one on each line, such as: a pp b")
    graph.nodes, graph.sources, graph.targets = restore_columns(
        source, graph.nodes, graph.sources, graph.targets
    )
    if relations:
        source.notes.append(
            "The file was read as SIF. The second cell of a line is a relation and not a node, "
            f"and edges of all relations count alike: {', '.join(map(show, islice(relations, 5)))}"
            f"{' and more' * (len(relations) > 5)}."
        )
    return graph


def _is_header(cells: list[str]) -> bool:
    if len(cells) != 3 or not _RELATION_TITLE.fullmatch(cells[1]):
        return False
    return bool(recognize_header(cells) or _SOURCE_TITLE.fullmatch(cells[0])) and (
        cells[1].lower() != "interaction" or bool(recognize_header(cells))
    )


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """If the file has any tab, only tabs separate cells, and names may have spaces."""
    tabbed = "\t" in source.text
    for number, line in enumerate(source.lines, 1):
        text = line.lstrip("\ufeff").rstrip()
        if not text or re.match(r"\s*#(\s|$)", text):
            continue
        if tabbed:
            yield number, [_unquote(cell.strip()) for cell in text.split("\t")]
        else:
            yield number, [quoted or bare for quoted, bare in _WORD.findall(text)]


def _unquote(cell: str) -> str:
    return cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == '"' else cell
