"""A batch as the engine chooses to apply it, against the cheaper of its two ways."""

import math
import time
from functools import partial
from unittest.mock import patch

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, ratio, require_equal, row, timed
from engine import Event, LiveGraph
from engine.paths.costs import Costs

SIZES = (10, 100, 1000, 10_000)
_RUNS = 4


def run(title: str, samples: list[Sample]) -> None:
    """Print the table for some graphs."""
    heading(
        f"A batch, and its time over that of the cheaper way: {title}",
        "Graph",
        *(f"{size:,} events" for size in SIZES),
    )
    for sample in samples:
        row(sample.name, *(_compare(sample, size) for size in SIZES))


def _compare(sample: Sample, size: int) -> str:
    absent, present = sample.changes(size // 2)
    events = [Event("insert", *edge) for edge in absent] + [
        Event("delete", *edge) for edge in present
    ]
    best = dict.fromkeys(("recomputing", "updating", "chosen"), math.inf)
    for _ in range(_RUNS):
        results = []
        lost = math.inf > best["updating"] > 2 * best["recomputing"]
        for way in ("recomputing", "chosen") if lost else best:
            graph = LiveGraph(sample.edges, directed=sample.directed)
            best[way] = min(best[way], _time(graph, events, way, 2 * best["recomputing"]))
            results.append(graph.scores("betweenness"))
        for scores in results[1:]:
            require_equal(scores, list(results[0]), list(results[0].values()))
    cheaper = min(("recomputing", "updating"), key=best.__getitem__)
    return f"{duration(best['chosen'])}, {ratio(best['chosen'] / best[cheaper])} {cheaper}"


def _time(graph: LiveGraph, events: list[Event], way: str, patience: float) -> float:
    if way == "chosen":
        return timed(partial(graph.apply, events))[0]
    # Updating is given up once it has clearly lost.
    deadline = time.perf_counter() + (patience if way == "updating" else 0)
    with patch.object(Costs, "prefers_recompute", lambda *_: time.perf_counter() >= deadline):
        return timed(partial(graph.apply, events))[0]
