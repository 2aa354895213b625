"""The requests and the results of analyses."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter

from api_schemas.base import Answer, Estimated, Note, Remark, Request, Version
from api_schemas.events import EdgeEvent, Event, NodeId
from api_schemas.measures import Parameters
from api_schemas.notifications import EdgeMove, Move

TimeLimit = Annotated[
    float,
    Field(
        ge=0, le=86_400, description="After this many seconds, the best result so far is returned."
    ),
]
Goal = Annotated[float, Field(allow_inf_nan=False)] | Literal["max", "min"]
Edit = Literal["insert", "delete"]


class GroupBetweennessRequest(Request):
    """How many shortest paths does this group sit on?"""

    kind: Literal["group_betweenness"]
    nodes: list[NodeId] = Field(min_length=1, examples=[["ada", "bob"]])


class BestGroupRequest(Request):
    """Which nodes together sit on the most shortest paths?"""

    kind: Literal["best_group"]
    size: int = Field(ge=1, examples=[2])
    time_limit_seconds: TimeLimit = 10


class ExplainRequest(Request):
    """Why does this node have its betweenness?"""

    kind: Literal["explain"]
    node: NodeId = Field(examples=["ada"])
    limit: Annotated[int, Field(ge=1)] | None = 10
    """How many sources, targets and neighbours to list. Null lists all."""


class WhatIfRequest(Request):
    """How would these events change scores and ranks?"""

    kind: Literal["what_if"]
    events: list[Event]
    measure: str = "betweenness"
    parameters: Parameters = Field(default={})
    limit: Annotated[int, Field(ge=1)] | None = None
    """List only this many of the largest changes."""

    def written_events(self) -> list[dict[str, object]]:
        """The events as the engine takes them."""
        return [event.model_dump(exclude_none=True) for event in self.events]

    def unknown_node(self, exists: Callable[[str], bool]) -> str | None:
        """The first node that a delete names, although neither the graph nor an insert has it."""
        inserted: set[str] = set()
        for event in self.events:
            named = [event.source, event.target] if isinstance(event, EdgeEvent) else [event.node]
            if event.op.startswith("insert"):
                inserted.update(named)
            elif unknown := [node for node in named if not exists(node) and node not in inserted]:
                return unknown[0]
        return None


class SteerRequest(Request):
    """Which edge edits bring the scores of these nodes nearest to their targets? A heuristic."""

    kind: Literal["steer"]
    measure: str = "betweenness"
    targets: dict[str, Goal] = Field(min_length=1, examples=[{"ada": "max"}])
    budget: int = Field(default=1, ge=1, le=1000)
    allow: Annotated[list[Edit], Field(min_length=1)] | Edit = Field(default=["insert", "delete"])
    time_limit_seconds: TimeLimit = 20


class SpreadRequest(Request):
    """Which nodes do these nodes activate, step by step, under the linear threshold model?"""

    kind: Literal["spread"]
    nodes: list[NodeId] = Field(min_length=1, examples=[["ada", "bob"]])
    fading: float = Field(default=1, ge=0, le=1)
    max_steps: Annotated[int, Field(ge=0, le=10**9)] | None = None


def _written_variant(value: object) -> object:
    if not isinstance(value, dict) or not isinstance(value.get("measure"), str):
        return value
    return ":".join(
        [value["measure"], *(f"{key}={each}" for key, each in value.items() if key != "measure")]
    )


class CompareRequest(Request):
    """How do these measures differ?"""

    kind: Literal["compare"]
    measures: list[Annotated[str, BeforeValidator(_written_variant)]] = Field(
        min_length=1, max_length=32, examples=[["betweenness", "ltr", "ltr:fading=0.5"]]
    )
    """`{"measure": "ltr", "fading": 0.5}` is another way to write `ltr:fading=0.5`."""


AnalysisRequest = (
    GroupBetweennessRequest
    | BestGroupRequest
    | ExplainRequest
    | WhatIfRequest
    | SteerRequest
    | SpreadRequest
    | CompareRequest
)
REQUESTS: TypeAdapter[AnalysisRequest] = TypeAdapter(
    Annotated[AnalysisRequest, Field(discriminator="kind")]
)


def measures_in(request: AnalysisRequest) -> list[str]:
    """The measures whose scores the result is computed from."""
    if isinstance(request, CompareRequest):
        return request.measures
    return [request.measure] if isinstance(request, WhatIfRequest | SteerRequest) else []


class GroupResult(Answer):
    """A group's scores."""

    score: float
    """The sum over the pairs with both ends outside the group. An undirected pair counts once."""
    score_with_endpoints: float
    """The sum over all ordered pairs that have a path, including each node paired with itself."""


class BestGroupResult(GroupResult):
    """The best group that was found."""

    nodes: list[str]
    optimal: bool
    """Whether the search has proven that no group of this size is better."""
    upper_bound: float
    """No group of this size has a greater `score_with_endpoints`."""


class Share(Answer):
    """A node's part in the betweenness of another."""

    node: str
    score: float


class ExplainResult(Answer):
    """The paths through a node. Each of the first three lists has the largest share first."""

    score: float
    """The exact betweenness, also on a graph with a sample."""
    sources: list[Share]
    """Where the paths start. All of them sum to `score`."""
    targets: list[Share]
    """Where they end. These sum to `score` too."""
    neighbours: list[Share]
    """A path counts for the neighbour before the node and the one after it."""
    paths: list[list[str]]
    """A few examples."""


class ScoreMove(Move):
    """A node whose score or rank would change."""

    old_score: float | None


class EdgeScoreMove(EdgeMove):
    """The same for an edge."""

    old_score: float | None


class BeforeAndAfter(Answer):
    """A figure without and with the events."""

    before: int | float | None
    after: int | float | None


class WhatIfResult(Answer):
    """What the events would change. The largest change of score comes first."""

    total: int
    changes: list[ScoreMove | EdgeScoreMove]
    no_effect: list[dict[str, Any]] = Field(default=[])
    """The events that would change nothing, such as deleting an edge that does not exist."""
    new_nodes: list[str] = Field(default=[])
    """The nodes that the events would create."""
    expired: int = 0
    """How many edges the window would drop, because the events move event time on."""
    warning: Remark = None
    """The warning that posting the events would get."""
    connected_pairs: BeforeAndAfter | None = None
    """The ordered pairs of nodes that have a path, within the cutoff if there is one.

    This and the next two are null if no measure of shortest paths is asked for or live.
    """
    mean_distance: BeforeAndAfter | None = None
    """Over those pairs."""
    cut_off: list[str] | None = None
    """The nodes that would lose over half of those that they reach, or of those that reach them."""


class SteerResult(Answer):
    """The edits as events that are ready to post, and the targets' scores before and after them."""

    events: list[dict[str, str | float]]
    before: dict[str, float]
    after: dict[str, float]
    timed_out: bool
    """Whether the time limit cut the search short."""
    heuristic: bool
    """Always true: better edits may exist."""


class SpreadResult(Answer):
    """The nodes that become active at each step, the start set first."""

    steps: list[list[str]]


class Summary(Answer):
    """How much the values of one measure differ from each other."""

    std: float | None
    distinct: int
    gini: float | None


Matrix = dict[str, dict[str, float | None]]


class CompareResult(Answer):
    """`summary` is keyed by measure, and the correlations by two. An undefined value is null."""

    summary: dict[str, Summary]
    spearman: Matrix
    spearman_p: Matrix
    kendall: Matrix
    kendall_p: Matrix
    migration: dict[str, dict[str, dict[str, Matrix]]]
    """The share of a class under one measure that is in a class under another measure.

    The keys are `by_position` or `by_value`, then the two measures, and then the two classes.
    """


Result = (
    BestGroupResult
    | GroupResult
    | ExplainResult
    | WhatIfResult
    | SteerResult
    | SpreadResult
    | CompareResult
)


class Analysis(Answer):
    """An analysis and how far it has got."""

    id: str
    kind: str
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float
    """An estimate of the share that is done."""
    version: Version | None
    """The version of the graph that is analysed. Null until the analysis has started."""
    result: Result | None
    error: str | None
    estimate: Estimated = None
    note: Note = None

    @property
    def is_over(self) -> bool:
        """Whether its status is final."""
        return self.status not in ("queued", "running")
