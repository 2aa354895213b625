"""What the engine needs to know about a measure."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from engine.errors import InvalidParameterError
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Floats

Value = float | None


@dataclass(frozen=True, slots=True)
class Parameter:
    """A number that changes a measure. With a default of None it may be left without a value."""

    summary: str
    default: Value
    minimum: float
    maximum: float
    whole: bool = False

    def check(self, name: str, value: object) -> Value:
        """The value as the measure takes it."""
        if value is None and self.default is None:
            return None
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value) if -1e300 < value < 1e300 else float("inf")  # type: ignore[operator]
            if self.minimum <= number <= self.maximum and (number.is_integer() or not self.whole):
                return int(number) if self.whole else number
        kind = "a whole number" if self.whole else "a number"
        raise InvalidParameterError(
            f"{name} is {value!r}. Use {kind} from {self.minimum:.12g} to {self.maximum:.12g}."
        )


def _already_normalized(node_count: int, directed: bool) -> float:
    return 1.0


@dataclass(frozen=True, slots=True)
class Measure:
    """A score for each node or edge. It is either `read` from path totals, or has a `scorer`."""

    name: str
    summary: str
    read: Callable[[PathTotals, int], Floats] | None = None
    """The score in each slot, given the totals and the number of nodes."""
    sums: frozenset[str] = frozenset()
    """The totals that it needs besides reach and farness, which every `read` may use."""
    scorer: str = ""
    """`module:Class` of a `Scorer`. It is only named, so that the registry loads no numba."""
    uses_weights: bool = False
    on_edges: bool = False
    """Whether its scores are by edge id, and not by slot."""
    is_personalizable: bool = False
    """Whether its scorer also takes a `personalization`."""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    normalizer: Callable[[int, bool], float] = _already_normalized
    """The factor for `normalized=True`, given the node count and whether edges are directed."""
