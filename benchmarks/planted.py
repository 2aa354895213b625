"""Generates graphs whose communities are known. Each is the same on every run."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np

from benchmarks.graphs import Sample, simple


@dataclass(frozen=True)
class Labelled:
    """A graph, and the members of each of its known communities."""

    sample: Sample
    known: list[set[str]]


def _labelled(name: str, edges: Sequence[tuple[int, int]], known: Sequence[set[int]]) -> Labelled:
    sample = simple(name, False, edges)
    present = set(sample.nodes)
    groups = ({str(node) for node in members} & present for members in known)
    return Labelled(sample, [members for members in groups if members])


def _power_law(chance: random.Random, low: float, high: float, exponent: float) -> int:
    if exponent == 1:
        return round(float(low * (high / low) ** chance.random()))
    a, b = low ** (1 - exponent), high ** (1 - exponent)
    return round(float((a + (b - a) * chance.random()) ** (1 / (1 - exponent))))


def _wire(
    chance: random.Random, stubs: list[int], forbidden: set[tuple[int, int]]
) -> list[tuple[int, int]]:
    """Pair stubs at random. Those that give a loop or a forbidden pair try again a few times."""
    edges = []
    for _ in range(20):
        chance.shuffle(stubs)
        pairs, stubs = zip(stubs[::2], stubs[1::2], strict=False), []
        for u, v in map(sorted, pairs):
            if u == v or (u, v) in forbidden:
                stubs += [u, v]
            else:
                forbidden.add((u, v))
                edges.append((u, v))
    return edges


def lfr(
    nodes: int,
    mixing: float,
    *,
    sizes: tuple[int, int] = (20, 100),
    degrees: tuple[int, int] = (10, 50),
    overlap: tuple[float, int] = (0, 1),
    seed: int = 1,
) -> Labelled:
    """An LFR graph (Lancichinetti and Fortunato, 2009), with the exponents 2 and 1.

    `mixing` is the share of each node's edges that leave its communities. `overlap` is the share of
    the nodes that are in several communities, and in how many. Stubs that find no partner are
    dropped, where the original generator rewires other edges.
    """
    chance, (share, many) = random.Random(seed), overlap
    degree = [_power_law(chance, *degrees, 2) for _ in range(nodes)]
    counts = [many if node < share * nodes else 1 for node in range(nodes)]
    room: list[int] = []
    while sum(room) < sum(counts):
        room.append(_power_law(chance, *sizes, 1))
    size, free = np.array(room), np.array(room, float)
    inner = [
        int((1 - mixing) * k / n + chance.random()) for k, n in zip(degree, counts, strict=True)
    ]
    known: list[set[int]] = [set() for _ in room]
    for node in sorted(range(nodes), key=lambda node: -inner[node]):
        odds = (free + 1e-6) * np.where(size > inner[node], 1, 1e-9)
        for _ in range(counts[node]):
            (index,) = chance.choices(range(len(room)), odds.tolist())
            known[index].add(node)
            free[index], odds[index] = max(free[index] - 1, 0), 0
    edges, taken = [], set[tuple[int, int]]()
    for members in known:
        edges += _wire(
            chance, [node for node in sorted(members) for _ in range(inner[node])], taken
        )
    taken.update(pair for members in known for pair in combinations(sorted(members), 2))
    outer = [
        node for node in range(nodes) for _ in range(int(mixing * degree[node] + chance.random()))
    ]
    name = f"LFR {nodes:,}, mixing {mixing}, sizes {sizes[0]} to {sizes[1]}"
    name += f", degrees from {degrees[0]}" * (degrees[0] != 10)
    name += f", {share:.0%} in {many}" * (share > 0)
    return _labelled(name, edges + _wire(chance, outer, taken), known)


def blocks(name: str, sizes: list[int], inner: float, outer: float, seed: int = 1) -> Labelled:
    """A planted partition, in which a node has that many inner and outer edges on average."""
    between = outer / (sum(sizes) - sum(sizes) / len(sizes))
    odds = np.full((len(sizes), len(sizes)), between)
    np.fill_diagonal(odds, [min(inner / (size - 1), 1) for size in sizes])
    graph = nx.stochastic_block_model(sizes, odds.tolist(), seed=seed)
    return _labelled(name, list(graph.edges), graph.graph["partition"])


def ring_of_cliques(count: int, size: int) -> Labelled:
    """The usual example of the resolution limit of modularity."""
    known = [set(range(first, first + size)) for first in range(0, count * size, size)]
    edges = list(nx.ring_of_cliques(count, size).edges)
    return _labelled(f"Ring of {count} cliques of {size}", edges, known)


def karate_club() -> Labelled:
    """Zachary's karate club, with the two clubs that it split into."""
    graph = nx.karate_club_graph()
    clubs = nx.utils.groups(dict(graph.nodes(data="club")))
    return _labelled("Karate club", list(graph.edges), list(clubs.values()))


_LEAGUE = [9, 8, 11, 12, 10, 5, 13, 8, 10, 12, 7, 10]


def for_tuning() -> list[Labelled]:
    """The graphs on which the rules were chosen."""
    return [
        karate_club(),
        blocks("League of 12 groups", _LEAGUE, 7, 3.8),
        blocks("4 groups of 32", [32] * 4, 10, 6),
        blocks("4 sparse groups of 250", [250] * 4, 8, 2),
        ring_of_cliques(100, 5),
        *(lfr(1000, mixing) for mixing in (0.1, 0.3, 0.5)),
        lfr(3000, 0.4, sizes=(10, 50)),
        lfr(1000, 0.3, sizes=(10, 200), degrees=(4, 40)),
        *(lfr(1000, mixing, overlap=(0.1, 2)) for mixing in (0.1, 0.3, 0.5)),
        lfr(1000, 0.1, sizes=(10, 50), overlap=(0.5, 2)),
        lfr(1000, 0.3, sizes=(10, 50), overlap=(0.3, 3)),
        lfr(2000, 0.2, overlap=(0.2, 4)),
        lfr(1000, 0.1, sizes=(10, 50), overlap=(0.3, 2), seed=2),
        lfr(1000, 0.1, sizes=(10, 50), degrees=(5, 50), overlap=(0.1, 4), seed=3),
        lfr(1000, 0.3, sizes=(10, 50), degrees=(5, 50), overlap=(0.5, 2), seed=4),
        lfr(1000, 0.2, sizes=(20, 50), overlap=(0.5, 2), seed=5),
        lfr(1000, 0.1, sizes=(20, 50), overlap=(0.1, 6), seed=6),
    ]


def held_out() -> list[Labelled]:
    """Graphs that played no part in choosing the rules."""
    return [
        blocks("League of 12 groups, more mixed", _LEAGUE, 7, 4.5, seed=11),
        blocks("2 groups of 100", [100] * 2, 9, 3, seed=12),
        blocks("60 groups of 8", [8] * 60, 5, 2, seed=13),
        blocks("Groups of 10 to 320", [10, 20, 40, 80, 160, 320], 9, 2, seed=14),
        lfr(500, 0.2, sizes=(10, 50), seed=15),
        lfr(2000, 0.4, sizes=(30, 150), seed=16),
        lfr(5000, 0.5, sizes=(10, 50), seed=17),
        lfr(500, 0.2, sizes=(15, 60), overlap=(0.2, 2), seed=18),
        lfr(2000, 0.1, sizes=(15, 60), overlap=(0.4, 3), seed=19),
        lfr(2000, 0.3, degrees=(6, 40), overlap=(0.2, 2), seed=20),
        lfr(2000, 0.4, sizes=(15, 60), overlap=(0.3, 2), seed=21),
        lfr(5000, 0.3, overlap=(0.1, 5), seed=22),
        lfr(5000, 0.5, sizes=(10, 50), overlap=(0.2, 3), seed=23),
    ]
