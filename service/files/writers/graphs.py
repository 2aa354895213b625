"""Writes a graph with its scores, so that our readers get the same graph back."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import quoteattr

from api_schemas.base import show
from service.errors import ConflictError
from service.files.writers.csv_text import write_csv

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_DATA, _ATTVALUE = '<data key="{}">{}</data>', '<attvalue for="{}" value="{}"/>'
_XML = '<?xml version="1.0" encoding="UTF-8"?>'


class ScoredGraph(NamedTuple):
    """What is written."""

    directed: bool
    measures: Sequence[str]
    scores: Mapping[str, Sequence[float]]
    """For each node, its score under each measure."""
    edge_columns: Sequence[str]
    """What the edges have besides their weight: a length, and scores."""
    edges: Sequence[tuple[Any, ...]]
    """The source, target and weight of each, and then its `edge_columns`."""

    @property
    def kind(self) -> str:
        """The direction, in the word that all three formats use."""
        return "directed" if self.directed else "undirected"


def _csv(graph: ScoredGraph) -> str:
    """Gephi's edge table, with both ends' scores, and a row of type Node for each lone node."""
    scores, kind = graph.scores, graph.kind.title()
    header = [f"{end}_{measure}" for end in ("source", "target") for measure in graph.measures]
    rows: list[Sequence[object]] = [
        (u, v, *values, kind, *scores[u], *scores[v]) for u, v, *values in graph.edges
    ]
    linked, blanks = {end for edge in graph.edges for end in edge[:2]}, [None] * len(graph.measures)
    rows += [
        (node, None, None, *[None] * len(graph.edge_columns), "Node", *values, *blanks)
        for node, values in scores.items()
        if node not in linked
    ]
    return write_csv(["source", "target", "weight", *graph.edge_columns, "type", *header], rows)


def _graphml_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    edge_keys = ["weight", *graph.edge_columns]
    for owner, names in ("node", graph.measures), ("edge", edge_keys):
        for name in names:
            yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="double"/>'
    yield f'<graph edgedefault="{graph.kind}">'
    for node, values in graph.scores.items():
        yield f"<node id={ids[node]}>{_filled(_DATA, graph.measures, values)}</node>"
    for u, v, *values in graph.edges:
        yield f"<edge source={ids[u]} target={ids[v]}>{_filled(_DATA, edge_keys, values)}</edge>"
    yield "</graph></graphml>"


def _gexf_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f'<graph defaultedgetype="{graph.kind}" mode="static">'
    for owner, names in ("node", graph.measures), ("edge", graph.edge_columns):
        if names:
            yield f'<attributes class="{owner}">'
            yield from (f'<attribute id="{name}" title="{name}" type="double"/>' for name in names)
            yield "</attributes>"
    yield "<nodes>"
    for node, values in graph.scores.items():
        yield f"<node id={ids[node]} label={ids[node]}>{_attvalues(graph.measures, values)}</node>"
    yield "</nodes><edges>"
    for index, (u, v, weight, *values) in enumerate(graph.edges):
        start = f'<edge id="{index}" source={ids[u]} target={ids[v]} weight="{weight}"'
        yield f"{start}>{_attvalues(graph.edge_columns, values)}</edge>" if values else f"{start}/>"
    yield "</edges></graph></gexf>"


def _attvalues(names: Sequence[str], values: Sequence[object]) -> str:
    return f"<attvalues>{_filled(_ATTVALUE, names, values)}</attvalues>" if names else ""


def _filled(element: str, names: Sequence[str], values: Sequence[object]) -> str:
    return "".join(map(element.format, names, values))


def _xml(
    lines: Callable[[ScoredGraph, Mapping[str, str]], Iterator[str]], graph: ScoredGraph
) -> str:
    if unfit := next(filter(_NOT_IN_XML.search, graph.scores), None):
        raise ConflictError(
            f"The id {show(unfit)} has a control character, which XML cannot hold. Use CSV or JSON."
        )
    return "\n".join([_XML, *lines(graph, {node: quoteattr(node) for node in graph.scores}), ""])


class Writer(NamedTuple):
    """One format."""

    media_type: str
    write: Callable[[ScoredGraph], str]


WRITERS = {
    "csv": Writer("text/csv", _csv),
    "graphml": Writer("application/graphml+xml", lambda graph: _xml(_graphml_lines, graph)),
    "gexf": Writer("application/gexf+xml", lambda graph: _xml(_gexf_lines, graph)),
}
