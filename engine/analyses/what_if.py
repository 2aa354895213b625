"""The changes that some events would cause."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from engine.core import Core
from engine.errors import DivergenceError
from engine.graph.batch import EventBatch
from engine.graph.net_change import NetChange
from engine.graph.playing import CHANGED
from engine.graph.values import Node
from engine.measures import sums_for
from engine.measures.ranking import TIE_TOLERANCE, Key, Ranking
from engine.paths.pairs.components import components_of
from engine.runtime.arrays import Integers


@dataclass(frozen=True, slots=True)
class ScoreChange:
    """One node before and after. Rank and score are None where it does not exist."""

    node: Node
    old_rank: int | None
    new_rank: int | None
    old_score: float | None
    score: float | None


@dataclass(frozen=True, slots=True)
class EdgeScoreChange:
    """The same for an edge."""

    source: Node
    target: Node
    old_rank: int | None
    new_rank: int | None
    old_score: float | None
    score: float | None


class BeforeAndAfter(NamedTuple):
    """A figure without and with the events."""

    before: float | None
    after: float | None


class WhatIf(list[Any]):
    """A `ScoreChange` or an `EdgeScoreChange` for all that would change, the largest first.

    The last three attributes are None if no measure of shortest paths is asked for or live.
    """

    no_effect: list[dict[str, Any]]
    """The events that would change nothing, such as deleting an edge that does not exist."""
    new_nodes: list[Node]
    """The nodes that the events would create. A misspelt id shows up here."""
    expired: int
    """How many edges the window would drop, because the events move event time on."""
    connected_pairs: BeforeAndAfter | None = None
    """The ordered pairs of nodes that have a path."""
    mean_distance: BeforeAndAfter | None = None
    """Over those pairs. It is None where there are none."""
    cut_off: list[Node] | None = None
    """The nodes that would lose over half of those that they reach, or of those that reach them."""


class _Reach(NamedTuple):
    """By slot, how many nodes reach a node and how many it reaches, and the mean of all paths."""

    incoming: Integers
    outgoing: Integers
    mean_distance: float | None

    @classmethod
    def of(cls, core: Core) -> Self:
        totals = core.totals_for("closeness")
        pairs = round(float(totals.reach_in.sum()))
        mean = float(totals.farness_in.sum(dtype=float)) / pairs if pairs else None
        if core.is_exact() or core.graph.directed or core.config.method.metric.cutoff is not None:
            return cls(totals.reach_in, totals.reach_out, mean)
        # A sample sees only the components that have a source. Counting them is exact and quick.
        components = components_of(core.graph)
        others = components.size[components.label[: len(core.nodes.names)]].astype(np.int64) - 1
        return cls(others, others, mean)

    @property
    def pairs(self) -> int:
        return round(float(self.incoming.sum()))


_Standing = tuple[int, float] | tuple[None, None]


def what_if(core: Core, batch: EventBatch, measure: str, now: float | None = None) -> WhatIf:
    """Apply events to a copy. Those without a time happen at `now`, or else at the event time."""
    with_reach = sums_for([*core.config.measures, core.variant(measure).name]) is not None
    copy = Core(core.state_for(*["closeness"] * with_reach, measure), core.executor)
    slots, before = copy.nodes.slots.copy(), _standings(copy, measure)
    old = _Reach.of(copy) if with_reach else None
    effects = copy.stage(batch if now is None else batch.with_default_time(now)).effects & CHANGED
    net = copy.commit()
    expired, may_lose_paths = _count_expired(copy, net), len(net.deleted) + len(net.modified) > 0
    try:
        result = WhatIf(_changes(before, _standings(copy, measure)))
        if old:
            new = _Reach.of(copy)
            result.connected_pairs = BeforeAndAfter(old.pairs, new.pairs)
            result.mean_distance = BeforeAndAfter(old.mean_distance, new.mean_distance)
            # A new node can change a sample, and so lower an estimate of reach.
            result.cut_off = _cut_off(slots, old, new, copy) if may_lose_paths else []
    except DivergenceError as error:
        raise DivergenceError(f"After these events: {error}") from None
    result.no_effect = [e.as_dict() for e, effect in zip(batch, effects, strict=True) if not effect]
    result.new_nodes = sorted(copy.nodes.slots.keys() - slots.keys())
    result.expired = expired
    return result


def _standings(core: Core, measure: str) -> dict[Key, _Standing]:
    keys, scores = core.named_scores(measure)
    ranks = Ranking(keys, scores).ranks
    return dict(zip(keys, zip(ranks.tolist(), scores.tolist(), strict=True), strict=True))


def _changes(before: dict[Key, _Standing], after: dict[Key, _Standing]) -> list[Any]:
    found: list[tuple[Any, ...]] = []
    for key in before | after:
        (old_rank, old), (rank, new) = before.get(key, (None, None)), after.get(key, (None, None))
        size = abs((new or 0) - (old or 0))
        if rank != old_rank or size > TIE_TOLERANCE * (old or 0):
            found.append((-size, key, old_rank, rank, old, new))
    return [
        ScoreChange(key, *rest) if isinstance(key, str) else EdgeScoreChange(*key, *rest)
        for _, key, *rest in sorted(found, key=lambda each: each[:2])
    ]


def _cut_off(slots: dict[str, int], old: _Reach, new: _Reach, core: Core) -> list[str]:
    """A node that is still there has the slot that it had."""
    count = len(old.incoming)
    loses = (2 * new.incoming[:count] < old.incoming) | (2 * new.outgoing[:count] < old.outgoing)
    names = (core.nodes.names[slot] for slot in np.flatnonzero(loses))
    return sorted(name for name in names if name in slots)


def _count_expired(core: Core, net: NetChange) -> int:
    span, now = core.config.retention.window_seconds, core.event_time()
    times = core.graph.table.edges(net.deleted).times
    return 0 if span is None or now is None or times is None else int((times <= now - span).sum())
