"""Which edges are worth trying, to move the scores of some nodes."""

import random
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice, permutations, zip_longest
from typing import TypeVar

import numpy as np

from engine.core import Core
from engine.graph.edges import Edge

Item = TypeVar("Item")

_ALL_UP_TO = 2500
"""With no more possible edits than this, every one is tried."""

_TRIED = 500
_PARTNERS = 60


def candidate_edits(
    core: Core, targets: list[int], allow: Collection[str]
) -> list[tuple[str, Edge]]:
    """The edits to try, as (op, edge).

    On a large graph they are a repeatable random choice, with the most promising edits first.
    """
    graph, nodes, rng = core.graph, list(core.nodes.slots.values()), random.Random(0)
    lists: list[list[tuple[str, Edge]]] = []
    if "insert" in allow:
        few = (
            len(nodes) * (len(nodes) - 1) // (1 if graph.directed else 2) - graph.edge_count
            <= _ALL_UP_TO
        )
        pairs = (
            permutations(nodes, 2)
            if few
            else islice(_promising_pairs(core, targets, rng), 4 * _TRIED)
        )
        edges = list(
            dict.fromkeys((u, v) if graph.directed or u < v else (v, u) for u, v in pairs if u != v)
        )
        absent = [
            edge for edge, exists in zip(edges, graph.has_edges(edges), strict=True) if not exists
        ]
        lists.append([("insert", edge) for edge in absent[: None if few else _TRIED]])
    if "delete" in allow:
        present = graph.edges()
        edges = list(zip(present.tails.tolist(), present.heads.tolist(), strict=True))
        if len(edges) > _ALL_UP_TO:
            own = [edge for target in targets for edge in graph.edges_at(target)]
            around = [
                edge for near in _neighbours(core, targets, rng) for edge in graph.edges_at(near)
            ]
            sources = [rng.sample(each, min(len(each), _TRIED)) for each in (own, around, edges)]
            edges = list(dict.fromkeys(_in_turn([sources[0], *sources])))[:_TRIED]
        lists.append([("delete", edge) for edge in edges])
    return list(_in_turn(lists))


def _promising_pairs(core: Core, targets: list[int], rng: random.Random) -> Iterator[Edge]:
    """The pairs of nodes that are worth joining by a new edge.

    An edge from a target to a central or a remote node tends to raise its score. An edge between
    two of its neighbours tends to lower it.
    """
    graph, nodes = core.graph, np.flatnonzero(core.nodes.present())
    by_closeness = nodes[np.argsort(-core.scores("closeness")[nodes], kind="stable")].tolist()
    degree = (graph.out_arcs.degree + graph.in_arcs.degree)[nodes].astype(np.int64)
    by_degree = nodes[np.argsort(-degree, kind="stable")].tolist()
    random_nodes = rng.sample(by_degree, min(len(nodes), 4 * _PARTNERS))
    partners = list(
        _in_turn(
            [
                by_degree[: 4 * _PARTNERS],
                by_closeness[:_PARTNERS],
                by_closeness[:-_PARTNERS:-1],
                random_nodes,
            ]
        )
    )
    direct = [
        pair for other in partners for node in targets for pair in ((node, other), (other, node))
    ]
    near = _neighbours(core, targets, rng)
    bypasses = list(permutations(near + by_degree[:5], 2))
    rng.shuffle(bypasses)
    others = ((rng.choice(by_degree), rng.choice(by_degree)) for _ in range(4 * _TRIED))
    return chain(_in_turn([direct[::2], direct[1::2], bypasses]), others)


def _neighbours(core: Core, targets: list[int], rng: random.Random) -> list[int]:
    ends = {end for target in targets for edge in core.graph.edges_at(target) for end in edge}
    others = sorted(ends.difference(targets))
    return rng.sample(others, min(len(others), _PARTNERS))


def _in_turn(lists: Iterable[Iterable[Item]]) -> Iterator[Item]:
    return (item for item in chain.from_iterable(zip_longest(*lists)) if item is not None)
