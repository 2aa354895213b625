"""Reads the arcs of a networkx graph with their weights, or declines to."""

import math
import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx

Weight = Hashable | Callable[..., Any]
"""The name of an edge attribute, a function of (u, v, data), or None for hops."""

_LEAST, _MOST = 1e-100, 1e100
_INTEGERS = {"builtins.int", "builtins.bool", "numpy.int64"}
_FLOATS = {"builtins.float", "numpy.float64"}
_WAYS_TO_READ = (
    "__getitem__", "__iter__", "__len__", "adj", "adjacency", "edges", "nodes", "reverse",
)  # fmt: skip


class DeclinedError(NotImplementedError):
    """The backend might not give networkx's answer. networkx then runs the call itself."""


class Arcs(NamedTuple):
    """What a search sees of a graph. An undirected edge is an arc from each of its ends."""

    neighbours: list[tuple[Hashable, Mapping[Hashable, Any]]]
    """Each node with the heads of its arcs."""
    weights: list[Any] | None
    """One for each arc, in that order. A weight of None hides its arc."""


def check_version(oldest: tuple[int, int], subject: str) -> None:
    """Decline a networkx that is too old for something."""
    if tuple(map(int, re.findall(r"\d+", nx.__version__)[:2])) < oldest:
        raise DeclinedError(
            f"{subject} needs networkx {oldest[0]}.{oldest[1]} or later, not {nx.__version__}."
        )


def check_graph(graph: object) -> None:
    """Decline an object that might show networkx other edges than it shows us."""
    if not isinstance(graph, nx.Graph):
        raise DeclinedError(f"G is a {type(graph).__name__}, not a networkx graph.")
    kind, bases = type(graph), (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
    for name in () if kind in bases else _WAYS_TO_READ:
        if getattr(kind, name, None) not in [getattr(base, name, None) for base in bases]:
            raise DeclinedError(f"The class {kind.__name__} has its own {name}.")


def weight_function(graph: nx.Graph, weight: Weight) -> Callable[..., Any]:
    """networkx's rule: a missing attribute is 1, and the least of parallel edges counts."""
    if callable(weight):
        return weight
    if graph.is_multigraph():
        return lambda u, v, parallel: min([data.get(weight, 1) for data in parallel.values()])
    return lambda u, v, data: data.get(weight, 1)


def read_arcs(graph: nx.Graph, weight: Weight, *, backward: bool, may_hide: bool) -> Arcs:
    """With `backward`, a directed graph is reversed, and a weight function sees it reversed too."""
    if backward and graph.is_directed():
        graph = graph.reverse(copy=False)
    neighbours = list(graph.adjacency())
    if weight is None:
        return Arcs(neighbours, None)
    weigh = weight_function(graph, weight)
    try:
        weights = [weigh(u, v, data) for u, heads in neighbours for v, data in heads.items()]
    except Exception as error:  # networkx may never get to that edge. If it does, it raises too.
        raise DeclinedError(f"Reading a weight raised {error!r}.") from error
    _check_weights([x for x in weights if x is not None] if may_hide else weights, len(neighbours))
    return Arcs(neighbours, weights)


def _check_weights(weights: list[Any], nodes: int) -> None:
    """networkx must add them as 64-bit floats would, and each must make every path longer."""
    kinds = {f"{kind.__module__}.{kind.__name__}" for kind in set(map(type, weights))}
    if others := kinds - _INTEGERS - _FLOATS:
        kind = min(others).removeprefix("builtins.")
        raise DeclinedError(f"A weight has the type {kind}. Use int or float.")
    for weight in weights:
        if not _LEAST <= weight <= _MOST:
            raise DeclinedError(f"A weight is {weight}. Use numbers from {_LEAST} to {_MOST}.")
    if not weights:
        return
    least, longest = float(min(weights)), min(math.fsum(weights), nodes * float(max(weights)))
    if kinds & _INTEGERS and longest >= 2**53:
        raise DeclinedError(
            f"A path may be {longest:.3g} long, and a float does not hold every such integer."
        )
    if longest >= least * 2**52:
        raise DeclinedError(
            f"The weights range too widely: adding {least:.3g} to a path of {longest:.3g} "
            "may not change it."
        )
