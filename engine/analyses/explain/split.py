"""Turns the paths through a node into the paths over one edge, which an update can tally.

A new node, the *entry*, takes over arcs that lead into the node. A path over one of those arcs then
needs an edge of length 0 from the entry to the node.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.paths.lengths.network import Network
from engine.paths.lengths.update.tallier import Arc
from engine.runtime.arrays import Floats, Integers, resized


class Ends(NamedTuple):
    """By slot, the paths through a node that start there and that end there, over ordered pairs."""

    sources: Floats
    targets: Floats


def positions_of(arcs: Adjacency, node: int) -> slice:
    """Where the arcs of a node lie in `targets`."""
    first = arcs.start.item(node)
    return slice(first, first + arcs.degree.item(node))


def split(graph: Graph, steps: Integers, node: int, taken: range) -> Arc:
    """The edge from the entry to the node, in a directed copy of the graph that lacks it.

    The entry has the slot `graph.size`. `taken` numbers the incoming arcs that it takes over.
    """
    entry, row = graph.size, positions_of(graph.in_arcs, node)
    outgoing, incoming = _with_entry(graph.out_arcs), _with_entry(graph.in_arcs)
    edges = graph.in_rows.edges.copy()
    for column in (incoming.targets, edges):
        column[row] = np.roll(column[row], -taken.start)
    incoming.start[entry], incoming.degree[entry] = row.start, len(taken)
    incoming.start[node] += len(taken)
    incoming.degree[node] -= len(taken)
    into_node = np.flatnonzero(outgoing.targets == node)
    is_taken = np.isin(graph.out_rows.edges[into_node], edges[row][: len(taken)], kind="sort")
    outgoing.targets[into_node[is_taken]] = entry
    forward = Network(outgoing, graph.out_rows.edges, steps)
    return Arc(entry, node, forward, Network(incoming, edges, steps))


def _with_entry(arcs: Adjacency) -> Adjacency:
    size = len(arcs.start) + 1
    return Adjacency(resized(arcs.start, size), resized(arcs.degree, size), arcs.targets.copy())
