"""The linear threshold rank, against its definition in plain Python and against itself."""

import random
from collections import Counter, defaultdict
from functools import partial

from benchmarks.graphs import Edge, Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row, timed
from benchmarks.updates import time_updates
from engine import LiveGraph

_ROAD_SIDE = 1000


def run(sample: Sample) -> None:
    """Print one table."""
    heading(f"`ltr`: {sample.name}", "Work", "Centralive", "Beside")
    graphs = iter(
        [LiveGraph(sample.edges, directed=sample.directed, measures=()) for _ in range(3)]
    )
    fresh, ours = best_of(lambda: next(graphs).scores("ltr"))
    took, theirs = timed(partial(_transcription, sample.edges, sample.directed))
    require_equal(ours, list(theirs), list(theirs.values()))
    row(
        "All nodes",
        f"{duration(fresh)}: **{ratio(took / fresh)}**",
        f"plain Python, {duration(took)}",
    )

    live = LiveGraph(sample.edges, directed=sample.directed, measures=["ltr"])
    timings = time_updates(live, sample)
    final = LiveGraph(
        timings.edges, nodes=sample.nodes, directed=sample.directed, measures=()
    ).scores("ltr")
    require_equal(live.scores("ltr"), list(final), list(final.values()))
    row(
        "One live update",
        f"{duration(timings.mean)}: **{ratio(fresh / timings.mean)}**",
        "all nodes, above",
    )

    roads = _roads()
    seconds, _ = timed(lambda: LiveGraph(roads, measures=["ltr"]).top("ltr"))
    row(
        f"Building and ranking a road-like grid of {_ROAD_SIDE**2:,} nodes",
        f"**{duration(seconds)}**",
        "",
    )


def _roads() -> list[tuple[int, int]]:
    """A grid that has lost three in ten of its streets."""
    chance, size = random.Random(1), _ROAD_SIDE**2
    east = [(node, node + 1) for node in range(size) if (node + 1) % _ROAD_SIDE]
    south = [(node, node + _ROAD_SIDE) for node in range(size - _ROAD_SIDE)]
    return [edge for edge in east + south if chance.random() < 0.7]


def _transcription(edges: list[Edge], directed: bool) -> dict[str, float]:
    """With sets and counters, looking only at the arcs out of each newly active node."""
    ahead, behind = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for u, v in edges if directed else edges + [(v, u) for u, v in edges]:
        ahead[u].add(v)
        behind[v].add(u)
    nodes, scores = {*ahead, *behind}, {}
    for seed in nodes:
        active, received = set[str](), Counter[str]()
        new = {seed} | ahead[seed] | behind[seed]
        while new:
            active |= new
            heard = [head for tail in new for head in ahead[tail] if head not in active]
            received.update(heard)
            new = {node for node in heard if received[node] >= len(behind[node]) // 2 + 1}
        scores[seed] = len(active) / len(nodes)
    return scores
