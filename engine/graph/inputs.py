"""Reads the lists of edges that people pass as `edges`. `engine.exchange` reads frames and graphs.

Many objects can be iterated and give something other than edges: a dict gives its keys, and a view
of a graph may give nodes. Each is either read right here, or refused with the way to pass it. No
graph library is imported. Their objects are known by their package's name.
"""

import contextlib
import numbers
import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from io import IOBase
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from engine.errors import InvalidEventError
from engine.graph.batch import INSERT, EventBatch
from engine.graph.events import Event, check_columns, check_events
from engine.runtime.arrays import edge_keys

_AS_EDGES = "(source, target) or (source, target, weight)"
_ARRAY_ADVICE = (
    " If the array has an edge in each column, pass array.T. If it is an adjacency matrix, use"
    " LiveGraph.from_scipy(matrix)."
)
_ADVICE = {
    "rustworkx": "Pass graph.edge_list().",
    "networkit": "Pass graph.iterEdges().",
    "networkx": "Pass the graph itself, or graph.edges.",
    "igraph": "Pass the graph itself, or graph.get_edgelist().",
}


class EdgeInput(NamedTuple):
    """What an object holds."""

    rows: Iterable[Any]
    directed: bool | None = None
    """None if the object does not say."""


def packages_of(value: object) -> set[str]:
    """The packages that define an object's class and its bases."""
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def read_edges(edges: Any, directed: bool | None) -> EdgeInput:
    """The rows of an object. `directed` is what the caller has asked for, if anything."""
    if isinstance(edges, EventBatch):
        return EdgeInput(edges, directed)
    packages, kind = packages_of(edges), type(edges).__name__
    if "networkx" in packages and "Edge" in kind:
        has_arcs = kind.startswith(("In", "Out"))
        return EdgeInput(_without_keys(edges), has_arcs if directed is None else directed)
    if packages & {"networkx", "igraph"} or (packages & _ADVICE.keys() and "Graph" in kind):
        advice = next(_ADVICE[package] for package in _ADVICE if package in packages)
        raise InvalidEventError(f"edges is a {kind}, which does not iterate as edges. {advice}")
    if isinstance(edges, str | bytes | os.PathLike | IOBase):
        raise InvalidEventError(
            f"edges is a {kind}. Pass a list of {_AS_EDGES}. For a file, use read_graph(path)."
        )
    if _may_be_no_edge_list(edges):
        raise InvalidEventError(
            f"edges is an array of shape {edges.shape}, which can be read in several ways. If each "
            f"row is an edge, pass array.tolist().{_ARRAY_ADVICE}"
        )
    if isinstance(edges, Event) or not isinstance(edges, Iterable):
        raise InvalidEventError(f"edges is {edges!r:.80}. Pass a list of {_AS_EDGES}.")
    return EdgeInput(_from_mapping(edges) if isinstance(edges, Mapping) else edges, directed)


def check_edges(rows: Iterable[Any], third: str, *, directed: bool) -> EventBatch:
    """The events that a list of edges stands for. `third` names the field of a third item."""
    if isinstance(rows, EventBatch):
        return rows
    listed, events = list(rows), []
    if set(map(type, listed)) <= {tuple, list} and set(map(len, listed)) in ({2}, {3}):
        names = ("source", "target", third)[: len(listed[0])]
        if len(names) == 2 and (batch := _from_pairs_of_text(listed)):
            return batch
        items = list(chain.from_iterable(listed))
        columns = {name: items[place :: len(names)] for place, name in enumerate(names)}
        if batch := check_columns(columns):
            return batch
    for position, row in enumerate(listed):
        try:
            events.append(_as_event(row, third, directed=directed))
        except InvalidEventError as error:
            raise InvalidEventError(f"edge {position}: {error}") from None
    return check_events(events, "edge")


def with_shortest_lengths(batch: EventBatch, *, directed: bool) -> EventBatch:
    """Give parallel edges the shortest of their lengths, unless they are changes over time."""
    if (batch.ops != INSERT).any() or not np.isnan(batch.times).all():
        return batch
    ends = batch.ends if directed else np.sort(batch.ends)
    keys, edge = np.unique(edge_keys(ends[:, 0], ends[:, 1]), return_inverse=True)
    shortest = np.full(len(keys), np.inf)
    np.minimum.at(shortest, edge, batch.lengths)
    return replace(batch, lengths=shortest[edge])


def _from_pairs_of_text(pairs: list[Any]) -> EventBatch | None:
    """The usual list, read in one pass. Each distinct id is checked only once."""
    if type(pairs[0][0]) is str:
        with contextlib.suppress(TypeError):
            batch = EventBatch.from_columns(chain.from_iterable(pairs))
            if set(map(type, batch.ids)) == {str} and all(batch.ids):
                return batch
    return None


def _as_event(row: Any, third: str, *, directed: bool) -> Event | Mapping[str, Any]:
    """One item of a list of edges. A dict is an event."""
    if isinstance(row, Event | Mapping):
        return row
    names = getattr(row, "_fields", None) or getattr(getattr(row, "dtype", None), "names", None)
    if hasattr(row, "keys") and hasattr(row, "index"):  # A row of a data frame.
        names = tuple(row.keys())
    if names and {"source", "target"} <= set(names) <= {*Event._fields}:
        return dict(zip(names, row, strict=True))
    if names and names[0] in ("Index", "index"):
        raise InvalidEventError(f"{row!r} starts with its row number. Pass index=False.")
    if isinstance(row, Set) and (directed or len(row) != 2):
        raise InvalidEventError(f"{row!r} is a set, which has no order. Use {_AS_EDGES}.")
    if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) not in (2, 3):
        hint = _ARRAY_ADVICE if getattr(row, "ndim", 0) else ""
        raise InvalidEventError(f"{row!r:.80} is not {_AS_EDGES}.{hint}")
    source, target, *rest = row
    # networkx gives an edge's attributes as a dict.
    given = (
        rest[0] if rest and isinstance(rest[0], Mapping) else dict(zip([third], rest, strict=False))
    )
    return {"source": source, "target": target} | {
        name: given.get(name) for name in ("weight", third)
    }


def _may_be_no_edge_list(edges: Any) -> bool:
    """A small array of integers may hold an edge in each column, or an adjacency matrix."""
    shape = getattr(edges, "shape", None)
    if shape not in ((2, 3), (3, 3)) or edges.dtype.kind not in "iu":
        return False
    return bool(edges.max() <= 1 or (shape == (2, 3) and edges[0, 2] in edges[:, :2]))


def _without_keys(view: Any) -> Iterable[Any]:
    """A multigraph lists the key of each parallel edge where a weight would stand."""
    has_keys = "Multi" in type(view).__name__ and view.keys is not False
    return ((*row[:2], *row[3:]) for row in view) if has_keys else view


def _from_mapping(edges: Mapping[Any, Any]) -> list[tuple[Any, ...]]:
    if "source" in edges and "target" in edges:
        raise InvalidEventError(
            'edges is one dict. Put an event in a list, and pass columns as zip(d["source"], '
            'd["target"]).'
        )
    for pair, value in edges.items():
        is_attributes = isinstance(value, Mapping) and all(isinstance(key, str) for key in value)
        is_weight = value is None or isinstance(value, numbers.Number) or is_attributes
        if not (isinstance(pair, tuple | frozenset) and len(pair) == 2 and is_weight):
            raise InvalidEventError(
                f"edges is a dict with the item {pair!r}: {value!r:.60}. Use (source, target): "
                "weight. For a dict of neighbours, pass [(u, v) for u in d for v in d[u]]."
            )
    return [(*pair, value) for pair, value in edges.items()]
