"""A graph's settings and status."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from api_schemas.base import Answer, Estimated, Request, Span, Version, is_unused
from api_schemas.communities import CommunitySettings
from api_schemas.kafka import TopicStatus
from api_schemas.measures import Parameters
from api_schemas.monitoring import HistorySettings, HistoryStatus
from engine.graph.values import DEFAULT_RESOLUTION, RESOLUTIONS

Rate = Annotated[float, Field(ge=1e-9, le=1)]
Pairs = Annotated[int, Field(ge=1, le=10_000_000)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Clock = Literal["mixed", "event"]
Repeats = Literal["replace", "sum"]
Distance = Literal["hops", "length", "inverse_weight"]
Resolution = Annotated[float, Field(ge=RESOLUTIONS[0], le=RESOLUTIONS[1])]
Cutoff = Annotated[float, Field(gt=0, allow_inf_nan=False)]

FIXED_SETTINGS = ("directed", "distance", "length_resolution")
"""Those that cannot change once a graph exists."""


class GraphSettings(Request):
    """How a graph is set up."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"directed": True, "measures": ["betweenness", "closeness"]}]
        }
    )

    directed: bool = False
    """Whether an edge leads from its source to its target only. Fixed once the graph exists."""
    measures: list[str] = Field(default=["betweenness", "closeness"], min_length=1, max_length=64)
    """The live measures: updated on every event, and open to subscription."""

    parameters: dict[str, Parameters] = Field(default={}, examples=[{"ltr": {"fading": 0.5}}])
    """For some measures, the values that this graph uses in place of their defaults."""
    window_seconds: Span | None = None
    """An edge expires unless it is inserted again within this span of event time."""
    # An earlier client would refuse these fields, so answers omit them until a graph uses them.
    clock: Clock = Field(default="mixed", exclude_if=lambda clock: clock == "mixed")
    """When an event without `time` happens.

    With `mixed` it happens when it arrives. With `event` it happens at the newest time seen so far,
    and a time that is more than a day in the future is refused.
    """
    repeats: Repeats = Field(default="replace", exclude_if=lambda repeats: repeats == "replace")
    """With `sum`, repeated inserts add up, and one without a weight adds 1."""
    expire_nodes: bool = Field(default=False, exclude_if=is_unused)
    """Under a window, a node goes with its last edge. `insert_node` keeps it for a window."""
    history: HistorySettings | None = Field(default=None, exclude_if=is_unused)
    distance: Distance = Field(default="hops", exclude_if=lambda distance: distance == "hops")
    """How long an edge is: one hop, its `length`, or 1 / its weight. It is fixed too."""
    length_resolution: Resolution = Field(
        default=DEFAULT_RESOLUTION, exclude_if=lambda step: step == DEFAULT_RESOLUTION
    )
    """Lengths are rounded to multiples of it, so that ties are exact. It is fixed too."""
    cutoff: Cutoff | None = Field(default=None, exclude_if=is_unused)
    """Count only the pairs of nodes that are at most this far apart."""
    communities: CommunitySettings | None = Field(default=None, exclude_if=is_unused)
    """`{}` keeps overlapping communities current."""
    sample_rate: Rate | None = Field(default=None, exclude_if=is_unused)
    """Estimate the measures of shortest paths from that share of the nodes. 1 is exact."""
    sample_pairs: Pairs | None = Field(default=None, exclude_if=is_unused)
    """Estimate betweenness from that many pairs of nodes, with error bounds. For huge graphs."""
    sample_seed: Seed = Field(default=0, exclude_if=is_unused)
    """Decides which nodes are in the sample. It is hashed together with each node's id."""

    def with_sample(self, rate: float | None, pairs: int | None) -> "GraphSettings":
        """These settings with another sample, if a rate or a number of pairs is given."""
        if rate is None and pairs is None:
            return self
        return self.model_copy(update={"sample_rate": rate, "sample_pairs": pairs})

    def fixed_setting_changed_in(self, other: "GraphSettings") -> str | None:
        """The first setting that cannot change, but has another value there."""
        return next((n for n in FIXED_SETTINGS if getattr(self, n) != getattr(other, n)), None)


class GraphPatch(Request):
    """The settings to change. Those left out stay as they are."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"measures": ["harmonic"]}]})

    directed: bool | None = None
    """It cannot change, so only the graph's present value is accepted."""
    distance: Distance | None = None
    """The same holds for it."""
    length_resolution: Resolution | None = None
    """The same holds for it."""
    cutoff: Cutoff | None = None
    """Null lets paths of every length count."""
    measures: list[str] | None = Field(default=None, min_length=1, max_length=64)
    parameters: dict[str, Parameters] | None = None
    """Replaces the graph's parameters for all measures."""
    window_seconds: Span | None = None
    """Null turns the window off."""
    clock: Clock | None = None
    repeats: Repeats | None = None
    expire_nodes: bool | None = None
    history: HistorySettings | None = None
    """Null turns the history off, and deletes it."""
    communities: CommunitySettings | None = None
    """Null turns communities off. After any other change they are found from scratch."""
    sample_rate: Rate | None = None
    """Null makes the scores exact. A change cancels a computation that is running."""
    sample_pairs: Pairs | None = None
    """The same holds for it. A graph has at most one of the two."""
    sample_seed: Seed | None = None

    def applied_to(self, settings: GraphSettings) -> GraphSettings:
        """The settings after this change."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        may_be_off = {name for name in given if GraphSettings.model_fields[name].default is None}
        return settings.model_copy(
            update={name: v for name, v in given.items() if v is not None or name in may_be_off}
        )


class Rejection(Answer):
    """A malformed stream entry that the engine skipped."""

    id: str
    reason: str


class Computation(Answer):
    """A computation from scratch that is taking a while."""

    progress: float
    """The share that is done."""
    seconds_left: float
    suggested_sample_rate: float | None
    """A sample rate that would give estimates soon. Null unless exact scores will take long."""
    suggested_sample_pairs: int | None = None
    """The better choice, wherever the graph counts hops and has no cutoff."""


class GraphStatus(Answer):
    """A graph's settings, size and progress."""

    name: str
    settings: GraphSettings
    nodes: int
    edges: int
    weighted: bool = False
    """Whether any edge has a weight other than 1."""
    version: Version
    event_time: float | None
    """With a window or a history: the newest time seen, in Unix seconds."""
    follows_clock: bool = True
    """Whether event time advances while the graph is idle.

    It does if the setting `clock` is `mixed` and the last event had no `time`.
    """
    backlog: int
    """How many events are accepted but not yet reflected in reads."""
    lag_seconds: float = 0
    """How long the oldest event of the backlog has waited."""
    owned: bool
    """Whether an engine holds the graph's lease."""
    stale: bool
    """True while no engine keeps the published state current."""
    rejected: int
    """How many malformed stream entries were skipped."""
    recent_rejections: list[Rejection]
    events: int = 0
    """How many events the engine has applied since it took the graph over."""
    updates: int
    """How many edge changes that engine has applied by an incremental update."""
    recomputations: int
    """How often that engine has computed the scores from scratch."""
    drift: float | None
    """The largest relative error that the last check against a recomputation found."""
    measure_errors: dict[str, str]
    """The live measures that have no scores at present, and why."""
    error: str | None
    """Why the engine cannot run this graph, if it cannot."""
    estimate: Estimated = None
    history: HistoryStatus | None = Field(default=None, exclude_if=is_unused)
    computing: Computation | None = None
    cluster_error: str | None = None
    """Why the engine computes locally, although it was given a Dask scheduler."""
    kafka: list[TopicStatus] = Field(default=[], exclude_if=is_unused)
    """The Kafka topics that feed the graph."""


class GraphList(Answer):
    """Every graph, by name."""

    graphs: list[GraphStatus]
