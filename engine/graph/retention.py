"""The settings that decide what a graph keeps of its events, and for how long."""

from typing import NamedTuple, Self

from engine.errors import InvalidParameterError
from engine.graph.values import check_span
from engine.runtime.arrays import Floats, Indices


class Retention(NamedTuple):
    """By default everything stays, and an edge has the weight of its latest insert."""

    window_seconds: float | None = None
    sums: bool = False
    """Whether the weights of repeated inserts add up."""
    expires_nodes: bool = False

    @classmethod
    def of(cls, window_seconds: object, repeats: object, expire_nodes: object) -> Self:
        """Check the settings."""
        if repeats not in ("replace", "sum"):
            raise InvalidParameterError(f"repeats is {repeats!r}. Use replace or sum.")
        if expire_nodes and window_seconds is None:
            raise InvalidParameterError(
                "expire_nodes needs a window. Set window_seconds too, or turn it off."
            )
        return cls(check_span(window_seconds), repeats == "sum", bool(expire_nodes))

    @property
    def needs_expiry(self) -> bool:
        """Whether anything but whole edges expires."""
        return self.window_seconds is not None and (self.sums or self.expires_nodes)


class ExpiryState(NamedTuple):
    """What is needed to carry that on. None stands for what is not kept, or not known."""

    parts: tuple[Indices, Floats, Floats] | None = None
    """The edge id, time and weight of each insert that counts towards a sum."""
    holds: Floats | None = None
    """By slot, the time of the `insert_node` that keeps a node, or NaN."""
