"""Writes a graph with its scores, so that our readers get the same graph back."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from api_schemas.base import show
from service.errors import ConflictError
from service.files.writers.csv_text import write_csv

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_XML = '<?xml version="1.0" encoding="UTF-8"?>'


class ScoredGraph(NamedTuple):
    """What is written."""

    directed: bool
    measures: Sequence[str]
    scores: Mapping[str, Sequence[float]]
    """For each node, its score under each measure."""
    edges: Sequence[tuple[str, str, float]]

    @property
    def kind(self) -> str:
        """The direction, in the word that all three formats use."""
        return "directed" if self.directed else "undirected"


def _csv(graph: ScoredGraph) -> str:
    """Gephi's edge table, with both ends' scores, and a row of type Node for each lone node."""
    scores, kind = graph.scores, graph.kind.title()
    header = [f"{end}_{measure}" for end in ("source", "target") for measure in graph.measures]
    rows: list[Sequence[object]] = [
        (u, v, weight, kind, *scores[u], *scores[v]) for u, v, weight in graph.edges
    ]
    linked, blanks = {end for edge in graph.edges for end in edge[:2]}, [None] * len(graph.measures)
    rows += [
        (node, None, None, "Node", *values, *blanks)
        for node, values in scores.items()
        if node not in linked
    ]
    return write_csv(["source", "target", "weight", "type", *header], rows)


def _graphml_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, name in [*(("node", measure) for measure in graph.measures), ("edge", "weight")]:
        yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="double"/>'
    yield f'<graph edgedefault="{graph.kind}">'
    for node, values in graph.scores.items():
        data = (
            f'<data key="{name}">{value}</data>'
            for name, value in zip(graph.measures, values, strict=True)
        )
        yield f"<node id={ids[node]}>{''.join(data)}</node>"
    for u, v, weight in graph.edges:
        yield f'<edge source={ids[u]} target={ids[v]}><data key="weight">{weight}</data></edge>'
    yield "</graph></graphml>"


def _gexf_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f'<graph defaultedgetype="{graph.kind}" mode="static"><attributes class="node">'
    yield from (f'<attribute id="{name}" title="{name}" type="double"/>' for name in graph.measures)
    yield "</attributes><nodes>"
    for node, values in graph.scores.items():
        data = (
            f'<attvalue for="{name}" value="{value}"/>'
            for name, value in zip(graph.measures, values, strict=True)
        )
        yield f"<node id={ids[node]} label={ids[node]}>"
        yield f"<attvalues>{''.join(data)}</attvalues></node>"
    yield "</nodes><edges>"
    for index, (u, v, weight) in enumerate(graph.edges):
        yield f'<edge id="{index}" source={ids[u]} target={ids[v]} weight="{weight}"/>'
    yield "</edges></graph></gexf>"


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
