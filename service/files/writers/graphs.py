"""Writes a graph with its scores, so that our readers get the same graph back."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from api_schemas.base import show
from service.errors import ConflictError
from service.files.writers.csv_text import write_csv
from service.files.writers.node_table import Column, NodeTable

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_XML = '<?xml version="1.0" encoding="UTF-8"?>'


class ScoredGraph(NamedTuple):
    """What is written."""

    directed: bool
    nodes: NodeTable
    edge_columns: Sequence[str]
    """What the edges have besides their weight: a length, and scores."""
    edges: Sequence[tuple[Any, ...]]
    """The source, target and weight of each, and then its `edge_columns`."""

    @property
    def kind(self) -> str:
        """The direction, in the word that all three formats use."""
        return "directed" if self.directed else "undirected"


def _csv(graph: ScoredGraph) -> str:
    """Gephi's edge table, with both ends' values, and a row of type Node for each lone node."""
    (columns, nodes, scores), kind = graph.nodes, graph.kind.title()

    def both(source: Sequence[Any], target: Sequence[Any]) -> list[Any]:
        """The scores come first, so that their columns do not depend on the attributes."""
        return [*source[:scores], *target[:scores], *source[scores:], *target[scores:]]

    header = both(*([f"{end}_{x.title}" for x in columns] for end in ("source", "target")))
    rows: list[Sequence[object]] = [
        (u, v, *values, kind, *both(nodes[u], nodes[v])) for u, v, *values in graph.edges
    ]
    linked, blanks = {end for edge in graph.edges for end in edge[:2]}, [None] * len(columns)
    rows += [
        (node, None, None, *[None] * len(graph.edge_columns), "Node", *both(values, blanks))
        for node, values in nodes.items()
        if node not in linked
    ]
    return write_csv(["source", "target", "weight", *graph.edge_columns, "type", *header], rows)


def _graphml_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    of_nodes, of_edges = graph.nodes.columns, _numbers(["weight", *graph.edge_columns])
    for owner, columns in ("node", of_nodes), ("edge", of_edges):
        for key, title, kind in columns:
            yield f'<key id="{key}" for="{owner}" attr.name={_quoted(title)} attr.type="{kind}"/>'
    yield f'<graph edgedefault="{graph.kind}">'
    for node, values in graph.nodes.rows.items():
        yield f"<node id={ids[node]}>{_data(of_nodes, values)}</node>"
    for u, v, *numbers in graph.edges:
        yield f"<edge source={ids[u]} target={ids[v]}>{_data(of_edges, numbers)}</edge>"
    yield "</graph></graphml>"


def _gexf_lines(graph: ScoredGraph, ids: Mapping[str, str]) -> Iterator[str]:
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
    yield f'<graph defaultedgetype="{graph.kind}" mode="static">'
    of_nodes, of_edges = graph.nodes.columns, _numbers(graph.edge_columns)
    for owner, columns in ("node", of_nodes), ("edge", of_edges):
        if columns:
            yield f'<attributes class="{owner}">'
            for key, title, kind in columns:
                yield f'<attribute id="{key}" title={_quoted(title)} type="{kind}"/>'
            yield "</attributes>"
    yield "<nodes>"
    labels = [index for index, column in enumerate(of_nodes) if column.title == "label"]
    for node, values in graph.nodes.rows.items():
        label = next((_quoted(values[x]) for x in labels if values[x] is not None), ids[node])
        yield f"<node id={ids[node]} label={label}>{_attvalues(of_nodes, values)}</node>"
    yield "</nodes><edges>"
    for index, (u, v, weight, *numbers) in enumerate(graph.edges):
        start = f'<edge id="{index}" source={ids[u]} target={ids[v]} weight="{weight}"'
        yield f"{start}>{_attvalues(of_edges, numbers)}</edge>" if numbers else f"{start}/>"
    yield "</edges></graph></gexf>"


def _numbers(names: Sequence[str]) -> list[Column]:
    return [Column(name, name, "double") for name in names]


def _given(columns: Sequence[Column], values: Sequence[object]) -> list[tuple[str, object]]:
    return [(x.key, value) for x, value in zip(columns, values, strict=True) if value is not None]


def _data(columns: Sequence[Column], values: Sequence[object]) -> str:
    texts = ((key, escape(_text(x), {"\r": "&#13;"})) for key, x in _given(columns, values))
    return "".join(f'<data key="{key}">{text}</data>' for key, text in texts)


def _attvalues(columns: Sequence[Column], values: Sequence[object]) -> str:
    listed = [f'<attvalue for="{key}" value={_quoted(x)}/>' for key, x in _given(columns, values)]
    return f"<attvalues>{''.join(listed)}</attvalues>" if listed else ""


def _quoted(value: object) -> str:
    return quoteattr(_text(value))


def _text(value: object) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    if _NOT_IN_XML.search(value):
        raise ConflictError(
            f"The id or attribute {show(value)} has a control character, which XML cannot hold. "
            "Use CSV or JSON."
        )
    return value


def _xml(
    lines: Callable[[ScoredGraph, Mapping[str, str]], Iterator[str]], graph: ScoredGraph
) -> str:
    return "\n".join([_XML, *lines(graph, {node: _quoted(node) for node in graph.nodes.rows}), ""])


class Writer(NamedTuple):
    """One format."""

    media_type: str
    write: Callable[[ScoredGraph], str]


WRITERS = {
    "csv": Writer("text/csv", _csv),
    "graphml": Writer("application/graphml+xml", lambda graph: _xml(_graphml_lines, graph)),
    "gexf": Writer("application/gexf+xml", lambda graph: _xml(_gexf_lines, graph)),
}
