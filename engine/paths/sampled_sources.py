"""Estimates from the shortest paths that start at a sample of the nodes (Brandes and Pich, 2007).

    k / n, the share of pivots    `rate`
    the pivots                    the *sources*

>>> from centralive import LiveGraph
>>> graph = LiveGraph([(node, node + 1) for node in range(999)], sample_rate=0.25)
>>> 200 < len(graph.sources()) < 300
True
>>> abs(graph.scores("betweenness")["500"] / (500 * 499) - 1) < 0.1
True
"""

import hashlib
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.errors import InvalidParameterError
from engine.graph.metric import Metric
from engine.paths.method import AllPairs, Extent, PathMethod, with_distances_scaled
from engine.paths.sampled_pairs import MOST_PAIRS, SampledPairs
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, Flags

LEAST_SHARE = 1e-9
"""A node's share of the paths from some sources has no lower bound. Under half of this it is 0."""


def choose_method(
    metric: Metric, sample_rate: object, sample_seed: object = 0, sample_pairs: object = None
) -> PathMethod:
    """Check the settings that decide how a graph gets its path totals."""
    rate, seed = sample_rate, sample_seed
    if isinstance(seed, bool) or not isinstance(seed, int) or not 0 <= seed < 2**32:
        raise InvalidParameterError(
            f"sample_seed is {seed!r}. Use a whole number from 0 to {2**32 - 1}."
        )
    rate = 1 if rate is None else rate
    if isinstance(rate, bool) or not isinstance(rate, numbers.Real) or not 1e-9 <= rate <= 1:  # type: ignore[operator]
        raise InvalidParameterError(
            f"sample_rate is {rate!r}. Use a number from 1e-9 up to 1, which is exact."
        )
    if sample_pairs is not None:
        return SampledPairs(_checked_pairs(sample_pairs, metric, float(rate)), seed, metric=metric)
    return SampledSources(float(rate), seed, metric=metric) if rate < 1 else AllPairs(metric=metric)


def _checked_pairs(pairs: object, metric: Metric, rate: float) -> int:
    is_whole = isinstance(pairs, int | np.integer) and not isinstance(pairs, bool)
    if not is_whole or not 1 <= (count := int(pairs)) <= MOST_PAIRS:  # type: ignore[call-overload]
        raise InvalidParameterError(
            f"sample_pairs is {pairs!r}. Use a whole number from 1 to {MOST_PAIRS:,}."
        )
    if metric.distance != "hops":
        raise InvalidParameterError(
            f"sample_pairs counts hops only, and distance is {metric.distance}. "
            "To estimate scores with lengths, use sample_rate."
        )
    if metric.cutoff is not None:
        raise InvalidParameterError(
            "sample_pairs does not work with a cutoff. Leave out one of them: "
            "with a cutoff, exact updates are local already."
        )
    if rate < 1:
        raise InvalidParameterError(
            f"sample_pairs and sample_rate ({rate:g}) are two ways to sample. Use one of them."
        )
    return count  # type: ignore[no-any-return]


@dataclass(frozen=True, slots=True)
class SampledSources(PathMethod):
    """Whether a node is a source depends on its id alone, so restarts and new nodes change none."""

    backend = "engine.paths.hops.backend:SampledHopBackend"
    general_backend = "engine.paths.lengths.backend:SampledLengthBackend"
    is_exact = False

    rate: float
    seed: int = 0

    def picks(self, names: Iterable[str | None]) -> Flags:
        """Which of some ids are sources. Stored totals rest on this, so it must never change."""
        salt = self.seed.to_bytes(4, "little")
        digests = b"".join(
            b"\xff" * 8
            if name is None
            else hashlib.blake2b(
                name.encode(errors="surrogatepass"), digest_size=8, salt=salt
            ).digest()
            for name in names
        )
        return np.frombuffer(digests, "<u8") < np.uint64(int(self.rate * 2**64))

    def totals(self, sums: Arrays, extent: Extent) -> PathTotals:
        found, sources = PathMethod.totals(self, sums, extent), sums["sources"]
        # Reach and farness are scaled by the sample's real size, so no node reaches more than all.
        each: Any = (extent.nodes - 1) / np.maximum(np.count_nonzero(sources) - sources, 1)
        each_pair = self.rate * (1 if extent.directed else 2)
        shares = np.where(found.betweenness < LEAST_SHARE / 2, 0, found.betweenness)
        return replace(
            with_distances_scaled(found, each),
            betweenness=shares / each_pair,
            harmonic=found.harmonic / self.rate,
            edge_betweenness=found.edge_betweenness / each_pair,
        )

    def estimate(self, sums: Arrays) -> dict[str, Any]:
        return {"sample_rate": self.rate, "sources": int(np.count_nonzero(sums["sources"]))}
