"""A graph's settings and contents as plain values, for storing them or handing them over."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.communities.state import CommunityRules, CommunityState
from engine.graph.attributes import Attributes
from engine.graph.edges import Edges
from engine.graph.retention import ExpiryState, Retention
from engine.measures.variants import Fixed, Variant
from engine.paths.method import AllPairs, PathMethod
from engine.runtime.arrays import Arrays, Floats


@dataclass(frozen=True, slots=True)
class GraphConfig:
    """A graph's settings as the engine takes them."""

    directed: bool = False
    measures: tuple[str, ...] = ()
    """The live ones."""
    parameters: Fixed = field(default_factory=dict)
    method: PathMethod = field(default_factory=AllPairs)
    retention: Retention = field(default_factory=Retention)
    communities: CommunityRules | None = None


@dataclass(frozen=True, slots=True)
class GraphState:
    """A copy of all that it takes to carry on. By default, an empty graph."""

    config: GraphConfig
    names: list[str | None] = field(default_factory=list)
    """The id in each slot, or None where it is free."""
    edges: Edges = field(default_factory=Edges.none)
    sums: Arrays | None = field(default_factory=dict)
    """The snapshot of the path backend. None if the sums have yet to be computed."""
    event_time: float | None = None
    communities: CommunityState | None = None
    """None if they are off, or have yet to be found."""
    expiry: ExpiryState = field(default_factory=ExpiryState)
    attributes: Mapping[int, Attributes] = field(default_factory=dict)
    """By slot."""
    scores: Mapping[Variant, Floats] = field(default_factory=dict)
    """Some that do not come from the sums. They spare a computation until the graph changes."""
