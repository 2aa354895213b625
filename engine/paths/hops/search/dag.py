"""Path counts and Brandes' backward sweep (2001) on the shortest paths of one search.

    σ(s, x)    `counts`, `scale`
    P_s(x)     the arcs from `tail` to `head`
    δ_s(x)     `dependency`

Brandes gives each target the value 1. Here that value is its `demand`, which may be any number.

Three shortest paths lead from s to t, so each node between them gets a third of that pair:

>>> from centralive import LiveGraph
>>> edges = [tuple(edge) for edge in ("sa", "sb", "sc", "at", "bt", "ct")]
>>> round(LiveGraph(edges, directed=True).scores("betweenness")["a"], 3)
0.333
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.counts import add_paths, share_of
from engine.paths.hops.search.bfs import Search
from engine.runtime.arrays import Distances, Flags, Floats, Indices, Integers
from engine.runtime.jit import step, unsigned


class PathDag(NamedTuple):
    """The shortest paths to the wanted nodes: `size[0]` nodes and `size[1]` arcs, deepest first."""

    wanted: Flags
    nodes: Indices
    tail: Indices
    head: Indices
    size: Integers
    counts: Floats
    scale: Distances
    demand: Floats
    """The value that the paths to each node share. Set it between `count_paths` and `sweep`."""
    dependency: Floats


class SingleWork(NamedTuple):
    """The arrays for a search from one source."""

    search: Search
    dag: PathDag


def new_dag(size: int, arcs: int) -> PathDag:
    """Room for the shortest paths of a graph with `size` nodes and at most `arcs` arcs."""
    return PathDag(
        wanted=np.zeros(size, np.bool_),
        nodes=np.empty(size, np.uint32),
        tail=np.empty(arcs + 1, np.uint32),
        head=np.empty(arcs + 1, np.uint32),
        size=np.zeros(2, np.int64),
        counts=np.empty(size),
        scale=np.empty(size, np.int32),
        demand=np.empty(size),
        dependency=np.empty(size),
    )


@step
def count_paths(in_arcs: Adjacency, search: Search, reached: int, dag: PathDag) -> None:
    """Collect and count the shortest paths to the `wanted` nodes, and clear those flags."""
    distance = search.distance
    nodes, arcs = 0, unsigned(0)
    for index in range(reached - 1, -1, -1):
        node = search.order[index]
        if not dag.wanted[node]:
            continue
        dag.wanted[node] = False
        dag.nodes[nodes] = node
        nodes += 1
        above = distance[node] - 1
        if above < 0:
            continue
        first = arcs
        for position in row(in_arcs, node):
            dag.tail[arcs] = in_arcs.targets[position]
            arcs += unsigned(distance[in_arcs.targets[position]] == above)
        for arc in range(first, arcs):
            dag.head[arc] = node
            dag.wanted[dag.tail[arc]] = True
    dag.size[0], dag.size[1] = nodes, arcs
    count_along(dag, distance)


@step
def count_along(dag: PathDag, distance: Distances) -> None:
    """Count the paths along the arcs that are collected. They start where the distance is 0."""
    for node in dag.nodes[: dag.size[0]]:
        dag.counts[node], dag.scale[node] = distance[node] == 0, 0
        dag.demand[node] = dag.dependency[node] = 0.0
    for index in range(dag.size[1] - 1, -1, -1):
        add_paths(dag.counts, dag.scale, dag.tail[index], dag.head[index])


@step
def sweep(dag: PathDag, scores: Floats, skip: int) -> None:
    """Add each node's dependency to `scores`, except that of `skip`, which is the source."""
    for arc in range(dag.size[1]):
        tail, head = dag.tail[arc], dag.head[arc]
        share = share_of(dag.counts, dag.scale, tail, head)
        dag.dependency[tail] += share * (dag.demand[head] + dag.dependency[head])
    for node in dag.nodes[: dag.size[0]]:
        if node != skip:
            scores[node] += dag.dependency[node]
