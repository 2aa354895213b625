"""Estimates from the shortest paths of a sample of pairs, with a 95 % interval for each score.

Each pair gives a node or an edge its share of the pair's shortest paths. The mean share, times the
number of pairs in the graph, is an unbiased estimate of betweenness. Closeness and harmonic
centrality are estimated from the distances of a few nodes, the *sources*.

>>> from centralive import LiveGraph
>>> graph = LiveGraph([(node, node + 1) for node in range(99)], sample_pairs=10_000)
>>> low, high = graph.intervals("betweenness")["50"]
>>> low < 50 * 49 < high < 1.1 * low
True
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.paths.method import Extent, PathMethod, with_distances_scaled
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, Floats

MOST_PAIRS = 10_000_000
SOURCES = 64
ONE = 2**36
"""Shares are summed as whole multiples of 1 / ONE."""

_NORMAL_QUANTILE = 1.959964
_UNSEEN = 3.689
"""Something that is expected more often than this is missed with a chance under 2.5 %."""


@dataclass(frozen=True, slots=True)
class SampledPairs(PathMethod):
    """The sample depends on the seed and on the set of node ids alone.

    The sums are not scaled, so most stay the same when the graph gains a node. Their `summary` has
    the number of sources and that of nodes.
    """

    backend = "engine.paths.pairs.backend:PairBackend"
    is_exact = False

    pairs: int
    seed: int = 0

    def totals(self, sums: Arrays, extent: Extent) -> PathTotals:
        edges = len(sums.get("edge_betweenness", ()))
        found = PathTotals.of(sums, extent.slots, directed=extent.directed, edges=edges)
        each: Any = (extent.nodes - 1) / np.maximum(_other_sources(sums), 1)
        return replace(
            with_distances_scaled(found, each),
            betweenness=found.betweenness / ONE * self._each_pair(extent),
            harmonic=found.harmonic / ONE * each,
            edge_betweenness=found.edge_betweenness / ONE * self._each_pair(extent),
        )

    def interval(self, measure: str, sums: Arrays, extent: Extent) -> tuple[Floats, Floats] | None:
        if measure in ("betweenness", "edge_betweenness"):
            low, high = _sum_bounds(
                sums[measure] / ONE, sums[f"{measure}_squares"] / ONE, self.pairs
            )
            return low * self._each_pair(extent), high * self._each_pair(extent)
        if measure not in ("closeness", "closeness_out", "harmonic"):
            return None
        drawn = np.maximum(_other_sources(sums), 1)
        is_exact = sums["summary"][0] == extent.nodes
        if measure == "harmonic":
            total, each = sums["harmonic"] / ONE, (extent.nodes - 1) / drawn
            low, high = _sum_bounds(total, sums["harmonic_squares"] / ONE, drawn)
            return (total * each, total * each) if is_exact else (low * each, high * each)
        way = "out" if measure == "closeness_out" and extent.directed else "in"
        reach, farness = sums[f"reach_{way}"] * 1.0, sums[f"farness_{way}"] * 1.0
        if is_exact:
            score = reach / np.maximum(farness, 1) * (reach / drawn)
            return score, score
        # Closeness is the share of the nodes that have a path, over their mean distance.
        fewest, most = _sum_bounds(reach, reach, drawn)
        nearest, farthest = _mean_bounds(farness, sums[f"farness_{way}_squares"] * 1.0, reach)
        return fewest / drawn / farthest, most / drawn / nearest

    def estimate(self, sums: Arrays) -> dict[str, Any]:
        sources, nodes = sums["summary"].tolist()
        rate = sources / nodes if nodes else 1.0
        return {"sample_pairs": self.pairs, "sources": sources, "sample_rate": rate}

    def _each_pair(self, extent: Extent) -> float:
        """How many pairs of the graph one sampled pair stands for."""
        return extent.nodes * max(extent.nodes - 1, 0) / (1 if extent.directed else 2) / self.pairs


def _other_sources(sums: Arrays) -> Any:
    return int(sums["summary"][0]) - sums["sources"].astype(np.int64)


def _sum_bounds(total: Floats, squares: Floats, draws: Any) -> tuple[Floats, Floats]:
    """Bounds on the expected sum of some draws that each lie between 0 and 1.

    This is the gamma interval of Fay and Feuer (1997). Its upper end allows for one more draw of 1,
    so it holds for a sum that is small or 0 too. A single draw gives no lower bound: rankings
    show the luckiest of many nodes, and nearly all of those would lie below it.
    """
    variance = np.maximum(squares - total * total / draws, 0)
    is_single = total * total <= squares + 2 / ONE
    low = np.where(is_single, 0, _gamma_quantile(total, variance, -_NORMAL_QUANTILE))
    high = _gamma_quantile(total + 1, variance + 1, _NORMAL_QUANTILE)
    most = np.maximum(draws, total)
    return np.minimum(low, np.maximum(draws - _UNSEEN, 0)), np.minimum(high, most)


def _gamma_quantile(mean: Floats, variance: Floats, normal_quantile: float) -> Floats:
    """By the approximation of Wilson and Hilferty (1931)."""
    spread = np.minimum(variance / np.where(mean > 0, mean * mean, 1), 1) / 9
    quantile: Floats = mean * (1 - spread + normal_quantile * np.sqrt(spread)) ** 3
    return quantile


def _mean_bounds(total: Floats, squares: Floats, draws: Floats) -> tuple[Floats, Floats]:
    """Student's interval for a mean distance. It allows for one more draw that is a hop off."""
    count, freedom = np.maximum(draws, 1), np.maximum(draws - 1, 1)
    variance = (np.maximum(squares - total * total / count, 0) + 1) / freedom
    quantile = _NORMAL_QUANTILE + 2.4 / freedom + 3 / freedom**2 + 5.4 / freedom**4
    margin = np.where(draws > 1, quantile * np.sqrt(variance / count), np.inf)
    return np.maximum(total / count - margin, 1), total / count + margin
