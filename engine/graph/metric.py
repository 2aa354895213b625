"""How long a path is: the settings `distance`, `length_resolution` and `cutoff`.

Each length is rounded to a whole number of *steps*, once. Sums of steps are exact, so two paths tie
exactly when they should. With floats, 0.1 + 0.2 would be longer than 0.3.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.graph.batch import INSERT, CheckedEvent, EventBatch
from engine.graph.values import DEFAULT_RESOLUTION, DISTANCES, RESOLUTIONS, as_float
from engine.runtime.arrays import Floats, Integers

UNREACHED = 2**61
"""More steps than any path may have."""

_MOST_STEPS = {"length": 1e13, "inverse_weight": 1e15}
"""For one edge."""

_SMALL_DIVISORS = 720_720
"""Every number from 1 to 16 divides it. So inverse weights such as 1/3 + 1/6 and 1/2 tie."""


NO_LENGTH_FOR_AN_INSERT = (
    "The graph's distance is length, and steering has no length for a new edge. "
    "Set allow to delete, or try an edge with a length in what-if."
)


class Fault(NamedTuple):
    """An event that does not fit a graph's distance."""

    position: int
    field: str
    reason: str


@dataclass(frozen=True, slots=True)
class Metric:
    """By default a path is as long as it has edges, and all paths count.

    >>> Metric("length").steps(np.ones(3), np.array([0.1, 0.2, 0])).tolist()
    [100000, 200000, 1]
    """

    distance: str = "hops"
    resolution: float = DEFAULT_RESOLUTION
    cutoff: float | None = None

    @classmethod
    def of(cls, distance: Any, resolution: object, cutoff: object) -> Self:
        """Check the settings."""
        if distance not in DISTANCES:
            raise InvalidParameterError(f"distance is {distance!r}. Use {', '.join(DISTANCES)}.")
        if not RESOLUTIONS[0] <= as_float(resolution) <= RESOLUTIONS[1]:
            raise InvalidParameterError(
                f"length_resolution is {resolution!r}. "
                f"Use a number from {RESOLUTIONS[0]:g} to {RESOLUTIONS[1]:g}."
            )
        if distance == "hops" and resolution != DEFAULT_RESOLUTION:
            raise InvalidParameterError(
                "length_resolution has no meaning where distance is hops. Set distance too."
            )
        if cutoff is not None and not 0 < as_float(cutoff) < math.inf:
            raise InvalidParameterError(f"cutoff is {cutoff!r}. Use a number above 0, or None.")
        return cls(distance, as_float(resolution), None if cutoff is None else as_float(cutoff))

    @property
    def is_plain(self) -> bool:
        """Whether a breadth-first search of the whole graph finds the paths."""
        return self.distance == "hops" and self.cutoff is None

    @property
    def has_lengths(self) -> bool:
        """Whether edges carry a `length`."""
        return self.distance == "length"

    @property
    def step(self) -> float:
        """The length of one step."""
        if self.distance == "inverse_weight":
            # Large weights have tiny inverses, so the step is much finer than the resolution.
            return 1 / (_SMALL_DIVISORS * max(round(0.01 / self.resolution), 1))
        return self.resolution if self.has_lengths else 1.0

    @property
    def radius(self) -> int:
        """The most steps that a path may have, and still count."""
        if self.cutoff is None:
            return UNREACHED - 1
        steps = min(self.cutoff / self.step, UNREACHED / 2)
        # The division can fall just short of a whole number, as 0.3 / 0.1 does.
        return math.floor(steps if self.distance == "hops" else steps + 1e-3 + steps * 1e-15)

    def steps(self, weights: Floats, lengths: Floats | None) -> Integers:
        """The length in steps of each of some edges. It is at least 1."""
        if self.distance == "hops":
            return np.ones(len(weights), np.int64)
        exact = 1 / weights if lengths is None else lengths
        steps: Integers = np.maximum(np.rint(exact / self.step), 1).astype(np.int64)
        return steps

    def remark_on(self, batch: EventBatch) -> str | None:
        """A warning if some lengths, although not 0, are too small to be told apart."""
        if self.distance == "hops":
            return None
        exact = batch.lengths if self.has_lengths else 1 / batch.weights
        if not (
            count := np.count_nonzero((batch.ops == INSERT) & (exact > 0) & (exact < self.step))
        ):
            return None
        return (
            f"{count:,} edges are shorter than one step of {self.step:.3g}, and count as one step. "
            "To tell them apart, create the graph with a smaller length_resolution."
        )

    def fault_in(self, event: CheckedEvent) -> Fault | None:
        """`first_fault` for one event. It costs next to nothing where the distance is hops."""
        if self.distance == "hops" and event.length is None:
            return None
        return self.first_fault(EventBatch.from_rows([event]))

    def first_fault(self, batch: EventBatch) -> Fault | None:
        """The first event whose length is missing, too large, or of no use to this distance."""
        lengths, is_insert = batch.lengths, batch.ops == INSERT
        longest = _MOST_STEPS.get(self.distance, math.inf) * self.step
        coarser = "or create the graph with a larger length_resolution"
        if self.has_lengths:
            if (row := _first(is_insert & ~(lengths <= longest))) is None:
                return None
            reason = (
                "length is missing. The graph's distance is length, so every insert needs one."
                if math.isnan(lengths[row])
                else f"length is {lengths[row]:g}. Use at most {longest:g}, {coarser}."
            )
            return Fault(row, "length", reason)
        if (row := _first(~np.isnan(lengths))) is not None:
            reason = (
                "length is reserved for graphs whose setting distance is length, and this one has "
                f"{self.distance}. Create the graph with that distance, or use weight for the "
                "strength of a tie."
            )
            return Fault(row, "length", reason)
        if (row := _first(is_insert & (batch.weights < 1 / longest))) is not None:
            reason = (
                f"weight is {batch.weights[row]:g}, and its inverse is too large a length. "
                f"Use at least {1.01 / longest:.3g}, {coarser}."
            )
            return Fault(row, "weight", reason)
        return None


def _first(flags: Any) -> int | None:
    return int(flags.argmax()) if flags.any() else None
