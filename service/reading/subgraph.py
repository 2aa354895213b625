"""A part of a graph that is small enough to draw: the leaders and their neighbours."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from api_schemas.scores import Subgraph, SubgraphEdge, SubgraphNode
from engine.graph.edges import Edges
from engine.runtime.arrays import Indices, Integers
from service.reading.leaderboard import Leaderboard
from service.reading.view import View

_NODES_PER_LEADER = 8


class Selection(NamedTuple):
    """Which part of a graph is asked for. Nodes that do not exist are left out."""

    centres: Sequence[str]
    """They come with their neighbours."""
    included: Sequence[str]
    """They come alone."""
    most_nodes: int
    most_edges: int
    has_leaders: bool
    has_idle_leaders: bool


def subgraph(
    view: View,
    board: Leaderboard,
    selection: Selection,
    *,
    edge_board: Leaderboard | None,
    attributes: bool,
) -> Subgraph:
    """With the leaders, that is the whole graph if it is small."""
    topology, slots, ranks = view.publication.topology, view.nodes.slots, board.ranks_in(view.nodes)
    places = board.places(_nodes_to_draw(view, board, ranks, selection))
    listing = view.communities() if view.settings.communities else None
    nodes = [
        SubgraphNode(
            node=node,
            rank=rank,
            score=score,
            communities=listing and listing.ids_at(slots[node]),
            attributes=dict(topology.attributes_of(node)) if attributes else None,
            low=bounds.get("low"),
            high=bounds.get("high"),
        )
        for (node, rank, score), bounds in zip(places, board.bounds(places, 1), strict=True)
    ]
    inside, home = [slots[each.node] for each in nodes], np.zeros(view.nodes.size, np.int64)
    home[inside] = [(each.communities or [0])[0] for each in nodes]
    edges = topology.edges_among(inside)
    kept = _edges_to_draw(edges, ranks, home, selection.most_edges)
    is_wanted = topology.flags([slots[node] for node in selection.centres if node in slots])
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
        edges=_described(view, edges.select(kept), edge_board),
        edges_at_node=_described(view, edges.select(np.setdiff1d(at_wanted, kept)), edge_board),
    )


def _nodes_to_draw(
    view: View, board: Leaderboard, ranks: Integers, selection: Selection
) -> list[str]:
    names, slots, most = view.nodes.names, view.nodes.slots, selection.most_nodes
    leaders = _leaders(view, board, selection) if selection.has_leaders else []
    first = [*selection.centres, *leaders[: -(-most // _NODES_PER_LEADER)]]
    centres = [slots[node] for node in first if node in slots and ranks[slots[node]]]
    is_whole = selection.has_leaders and len(board) <= most
    around = [] if is_whole else _neighbours_in_turn(view, centres, ranks, most)
    named = (node for node in [*selection.centres, *selection.included] if node in slots)
    candidates = chain(named, (str(names[slot]) for slot in centres + around), leaders)
    return list(islice(dict.fromkeys(candidates), most))


def _leaders(view: View, board: Leaderboard, selection: Selection) -> list[str]:
    topology, slots, most = view.publication.topology, view.nodes.slots, selection.most_nodes
    leaders = [place.key for place in board.page(most) if place.key in slots]
    if selection.has_idle_leaders:
        return leaders
    # Listing all edges is slow in a large graph, where the leaders all have edges anyway.
    top = [slots[node] for node in leaders]
    if np.isin(top, _both_ways(topology.edges_at(top))[0]).all():
        return leaders
    busy = (str(view.nodes[slot]) for slot in np.unique(_both_ways(topology.edges)[0]).tolist())
    return [str(place.key) for place in board.among(busy).page(most)]


def _described(view: View, edges: Edges, board: Leaderboard | None) -> list[SubgraphEdge]:
    def score(source: str, target: str) -> float | None:
        if board is None:
            return None
        place = board.find((source, target))
        if place is None and not view.settings.directed:
            place = board.find((target, source))
        return None if place is None else place.score

    return [
        SubgraphEdge(**dict(zip(view.edge_fields(), row, strict=True)), score=score(*row[:2]))
        for row in view.named(edges)
    ]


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
