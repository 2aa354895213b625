"""The history of scores, rules and alerts. Times are event times, in Unix seconds."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field

from api_schemas.base import Answer, Estimated, Remark, Request, Span, Version, is_unused
from api_schemas.events import NodeId
from api_schemas.scores import Versioned

Conditions = Annotated[
    str | Annotated[list[str], Field(max_length=1000)] | dict[str, Any],
    Field(description="`name:value`, a list of those, or an object from names to values."),
]


class HistorySettings(Request):
    """The live scores of all nodes are recorded at each multiple of a span, in event time."""

    every_seconds: Span
    keep_seconds: Span | None = None
    """Older points are dropped. By default only the limit `max_history_bytes` drops any."""


class HistoryStatus(Answer):
    """How much the history holds."""

    points: int = 0
    bytes: int = 0
    oldest: float | None = None
    newest: float | None = None
    thinned_until: float | None = None
    """Up to this time, points are missing because they did not fit."""
    late_events: int = 0
    """How many events came after the point that they belong to had been recorded."""


class HistoryPoint(Answer):
    """A node at one point."""

    time: float
    score: float
    rank: int


class History(Versioned):
    """For each node, the points at which it existed, oldest first."""

    measure: str
    series: dict[str, list[HistoryPoint]]
    estimate: Estimated = None
    note: Remark = None


class Mover(Answer):
    """Where the node did not exist, its score is 0 and its rank is null."""

    node: str
    change: float
    old_score: float
    score: float
    old_rank: int | None
    rank: int | None


class Movers(Versioned):
    """The largest changes of score, each list with the largest first."""

    measure: str
    since: float
    """The time of the point that is compared."""
    until: float | None
    """The time of the later point. Null stands for the present scores."""
    rises: list[Mover]
    falls: list[Mover]
    estimate: Estimated = None
    note: Remark = None


class NewRule(Request):
    """A jump, with `within_seconds` and `factor` or `min_change`. Or a level, with `above`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "measure": "betweenness",
                    "factor": 3,
                    "min_change": 2000,
                    "within_seconds": 604800,
                },
                {"measure": "betweenness", "above": 1000, "where": "country:DE"},
            ]
        }
    )

    measure: str
    """A live measure of nodes."""
    factor: float | None = None
    """The score must be at least this many times its baseline."""
    min_change: float | None = None
    """The score must be at least this far above its baseline."""
    within_seconds: float | None = None
    """The baseline is the score at the latest point of the history that is at least this old."""
    above: float | None = None
    where: Conditions | None = None
    nodes: Annotated[list[NodeId], Field(min_length=1, max_length=10_000)] | None = None


class Rule(Answer):
    """A rule that is being checked."""

    id: str
    measure: str
    factor: float | None = None
    min_change: float | None = None
    within_seconds: float | None = None
    above: float | None = None
    where: list[str] = Field(default=[])
    nodes: list[str] = Field(default=[])


class CreatedRule(Rule):
    """A new rule."""

    version: Version
    """The rule holds for all events after this version."""


class RuleList(Answer):
    """A graph's rules, oldest first."""

    rules: list[Rule]


class Alert(Answer):
    """A rule has become true for a node."""

    id: int
    """Counts from 1, without gaps."""
    rule: str
    node: str
    time: float
    version: Version
    score: float
    baseline: float | None
    """Null for a rule with `above`."""


class AlertList(Answer):
    """Alerts, oldest first."""

    version: Version
    total: int
    """How many are stored after the one that was asked for, including those that are not listed."""
    items: list[Alert]
    missed: int = Field(default=0, exclude_if=is_unused)
    """How many before these are no longer stored, because of the limit `max_alerts`."""
