"""Reads the graphs of networkx and igraph."""

from collections.abc import Callable, Collection, Hashable
from itertools import chain, count
from typing import Any

import numpy as np

from engine.errors import InvalidParameterError
from engine.exchange.columns import Column
from engine.exchange.ids import require_distinct
from engine.exchange.network import (
    NAME,
    Network,
    Roles,
    declare,
    edge_place,
    new_rows,
    note_on_unread,
)
from engine.exchange.notes import listed
from engine.graph.inputs import packages_of


def is_networkx(value: object) -> bool:
    """Whether something is a whole graph of networkx."""
    return "networkx" in packages_of(value) and hasattr(value, "is_multigraph")


def is_igraph(value: object) -> bool:
    """Whether something is a whole graph of igraph."""
    return "igraph" in packages_of(value) and hasattr(value, "get_edgelist")


def read_networkx(graph: Any, roles: Roles, directed: bool | None) -> Network:
    """Any of its four kinds of graph."""
    if not is_networkx(graph):
        raise InvalidParameterError(f"graph is a {type(graph).__name__}. Pass a networkx graph.")
    nodes, edges = list(graph), list(graph.edges(data=True))
    positions = dict(zip(nodes, count()))
    ends = np.fromiter((positions[end] for edge in edges for end in edge[:2]), np.uint32)
    names = dict.fromkeys(chain.from_iterable(edge[2] for edge in edges))
    network = _with_edges(nodes, ends, names, lambda x: [edge[2].get(x) for edge in edges], roles)
    network.declared = declare(nodes, graph.nodes.values(), network.notes)
    return _with_direction(network, graph.is_directed(), directed)


def read_igraph(graph: Any, ids: Hashable, roles: Roles, directed: bool | None) -> Network:
    """`ids` is the vertex attribute that holds the nodes. Without one they are the indices."""
    if not is_igraph(graph):
        raise InvalidParameterError(f"graph is a {type(graph).__name__}. Pass an igraph graph.")
    given = {name: graph.vs[name] for name in graph.vs.attributes()}
    if ids in given:
        nodes = given.pop(ids)
        require_distinct(nodes, f"Make the attribute {ids!r} unique, or pass ids=None.")
    elif ids is None or ids is NAME:
        nodes = list(range(graph.vcount()))
    else:
        raise InvalidParameterError(
            f"ids is {ids!r}, but the vertices have no such attribute. They have {listed(given)}."
        )
    ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.uint32)
    network = _with_edges(nodes, ends, graph.es.attributes(), graph.es.__getitem__, roles)
    rows = (dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True))
    network.declared = declare(nodes, rows, network.notes)
    return _with_direction(network, graph.is_directed(), directed)


def _with_edges(
    nodes: list[Any],
    ends: Any,
    names: Collection[Any],
    values_of: Callable[[Any], list[Any]],
    roles: Roles,
) -> Network:
    """`names` are those of the edges' attributes."""
    ends = ends.reshape(-1, 2)
    place, columns = edge_place(nodes, ends), {}
    for role, name in roles._replace(op=None).among(names).items():
        if name in names:
            columns[role] = Column.of(name, values_of(name))
        elif len(ends):
            raise InvalidParameterError(
                f"No edge has the attribute {name!r}. Pass {role}= with one that they have: "
                f"{listed(names)}."
            )
    used = {column.name for column in columns.values()}
    notes = note_on_unread((x for x in names if x not in used), roles, "edge attributes")
    return Network(new_rows(nodes, ends, columns, place), place, notes=notes)


def _with_direction(network: Network, has_arcs: bool, wanted: bool | None) -> Network:
    network.directed = has_arcs if wanted is None else bool(wanted)
    if network.directed and not has_arcs:
        network.both_ways()
    return network
