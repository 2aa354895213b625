"""A part of a graph that is small enough to draw: the leaders and their neighbours."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from api_schemas.scores import Edge, Subgraph, SubgraphNode
from engine.graph.edges import Edges
from engine.runtime.arrays import Indices, Integers
from service.reading.leaderboard import Leaderboard
from service.reading.view import View

_NODES_PER_LEADER = 8


def subgraph(
    view: View, board: Leaderboard, wanted: Sequence[str], most_nodes: int, most_edges: int
) -> Subgraph:
    """The whole graph if it is small. The `wanted` nodes are in it if they exist."""
    names, slots, ranks = view.nodes.names, view.nodes.slots, board.ranks_in(view.nodes)
    leaders = [place.key for place in board.page(most_nodes) if place.key in slots]
    first = [*wanted, *leaders[: -(-most_nodes // _NODES_PER_LEADER)]]
    centres = [slots[node] for node in first if node in slots and ranks[slots[node]]]
    around = (
        _neighbours_in_turn(view, centres, ranks, most_nodes) if len(board) > most_nodes else []
    )
    candidates = chain((str(names[slot]) for slot in centres + around), leaders)
    listing = view.communities() if view.settings.communities else None
    nodes = [
        SubgraphNode(
            node=node, rank=rank, score=score, communities=listing and listing.ids_at(slots[node])
        )
        for node, rank, score in board.places(islice(dict.fromkeys(candidates), most_nodes))
    ]
    inside, home = [slots[each.node] for each in nodes], np.zeros(len(names), np.int64)
    home[inside] = [(each.communities or [0])[0] for each in nodes]
    edges = view.publication.topology.edges_among(inside)
    kept = _edges_to_draw(edges, ranks, home, most_edges)
    is_wanted = view.publication.topology.flags([slots[node] for node in wanted if node in slots])
    at_wanted = np.flatnonzero(is_wanted[edges.tails] | is_wanted[edges.heads])
    return Subgraph(
        version=view.version,
        stale=view.stale,
        measure=board.measure,
        estimate=board.estimate,
        directed=view.settings.directed,
        total_nodes=len(slots),
        total_edges=len(edges.tails),
        nodes=nodes,
        edges=_described(view, edges.select(kept)),
        edges_at_node=_described(view, edges.select(np.setdiff1d(at_wanted, kept))),
    )


def _described(view: View, edges: Edges) -> list[Edge]:
    return [Edge(**dict(zip(view.edge_fields(), row, strict=True))) for row in view.named(edges)]


def _both_ways(edges: Edges) -> tuple[Indices, Indices]:
    return np.concatenate([edges.tails, edges.heads]), np.concatenate([edges.heads, edges.tails])


def _turns(owners: Indices, *keys: np.typing.NDArray[Any]) -> Integers:
    """Number the items of each owner from 0, sorted by `keys`. The last key is the primary one."""
    order = np.lexsort((*keys, owners))
    turns = np.empty(len(order), np.int64)
    turns[order] = np.arange(len(order)) - owners[order].searchsorted(owners[order])
    return turns


def _neighbours_in_turn(view: View, centres: list[int], ranks: Integers, most: int) -> list[int]:
    """The highest-ranked neighbour of each centre, then the second of each, and so on."""
    central = view.publication.topology.flags(centres)
    ends, others = _both_ways(view.publication.topology.edges_at(centres))
    outward = central[ends] & ~central[others] & (ranks[others] > 0)
    ends, others = ends[outward], others[outward]
    turns = _turns(ends, ranks[others])
    early = turns < 2 * most
    neighbours: list[int] = others[early][np.lexsort((ranks[ends[early]], turns[early]))].tolist()
    return neighbours


def _edges_to_draw(edges: Edges, ranks: Integers, home: Integers, most: int) -> Integers:
    """Choose up to `most` edges: the best edge of each node, then the second best, and so on.

    An edge inside the node's community comes first, then a heavier one, then one to a higher rank.
    """
    ends, others = _both_ways(edges)
    turns = _turns(ends, ranks[others], -np.tile(edges.weights, 2), home[ends] != home[others])
    return np.sort(np.argsort(turns.reshape(2, -1).min(axis=0), kind="stable")[:most])
