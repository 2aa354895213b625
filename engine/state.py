"""A graph with its scores as plain arrays, for storing it or handing it to another process."""

from dataclasses import dataclass, field

from engine.arrays import Floats, Indices
from engine.communities.state import CommunityState
from engine.measures.variants import Fixed
from engine.paths.sample import Sample
from engine.paths.totals import PathTotals


@dataclass(frozen=True, slots=True)
class GraphState:
    """A copy of all that it takes to carry on."""

    directed: bool
    measures: tuple[str, ...]
    names: list[str | None]
    """The id in each slot, or None where it is free."""
    tails: Indices
    heads: Indices
    weights: Floats
    totals: PathTotals | None = None
    """None if they have yet to be computed."""
    window_seconds: float | None = None
    now: float | None = None
    """With a window, the event time."""
    times: Floats | None = None
    """With a window, when each edge was last inserted."""
    parameters: Fixed = field(default_factory=dict)
    communities: CommunityState | None = None
    sample: Sample | None = None
    """With one, the totals are sums over its sources."""
