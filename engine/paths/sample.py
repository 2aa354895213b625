"""The sources from which a large graph's scores are estimated (Brandes and Pich, 2007)."""

import hashlib
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Flags
from engine.errors import InvalidParameterError
from engine.paths.totals import PathTotals

LEAST_SHARE = 1e-9
"""A node's share of the paths from some sources has no lower bound. Under half of this it is 0."""


@dataclass(frozen=True, slots=True)
class Sample:
    """Whether a node is a source depends on its id alone, so restarts and new nodes change none."""

    rate: float
    seed: int = 0

    @classmethod
    def of(cls, rate: object, seed: object = 0) -> "Sample | None":
        """Check the settings. None stands for exact scores."""
        if isinstance(seed, bool) or not isinstance(seed, int) or not 0 <= seed < 2**32:
            raise InvalidParameterError(
                f"sample_seed is {seed!r}. Use a whole number from 0 to {2**32 - 1}."
            )
        if rate is None:
            return None
        if isinstance(rate, bool) or not isinstance(rate, numbers.Real) or not 1e-9 <= rate <= 1:  # type: ignore[operator]
            raise InvalidParameterError(
                f"sample_rate is {rate!r}. Use a number from 1e-9 up to 1, which is exact."
            )
        return cls(float(rate), seed) if rate < 1 else None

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

    def estimate(
        self, sums: PathTotals, sources: Flags, nodes: int, *, directed: bool
    ) -> PathTotals:
        """The totals over all of that many nodes, from the sums over the sources."""
        # Reach and farness are scaled by the sample's real size, so no node reaches more than all.
        # They are then no longer whole numbers, which no measure needs them to be.
        each: Any = (nodes - 1) / np.maximum(np.count_nonzero(sources) - sources, 1)
        shares = np.where(sums.betweenness < LEAST_SHARE / 2, 0, sums.betweenness)
        return PathTotals(
            reach_out=sums.reach_out * each,
            farness_out=sums.farness_out * each,
            reach_in=sums.reach_in * each,
            farness_in=sums.farness_in * each,
            betweenness=shares / (self.rate * (1 if directed else 2)),
            betweenness_turnover=sums.betweenness_turnover,
            harmonic=sums.harmonic / self.rate,
            harmonic_turnover=sums.harmonic_turnover,
        )
