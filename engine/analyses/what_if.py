"""The changes that some events would cause."""

from dataclasses import dataclass

from engine.core import Core
from engine.errors import DivergenceError
from engine.graph.batch import EventBatch
from engine.graph.journal import CHANGED
from engine.graph.net_change import NetChange
from engine.measures.ranking import TIE_TOLERANCE, RankedNode, Ranking


@dataclass(frozen=True, slots=True)
class ScoreChange:
    """One node before and after. Rank and score are None where it does not exist."""

    node: str
    old_rank: int | None
    new_rank: int | None
    old_score: float | None
    score: float | None


class WhatIf(list[ScoreChange]):
    """Every node whose score or rank would change, the largest change of score first."""

    no_effect: list[dict[str, str | float]]
    """The events that would change nothing, such as deleting an edge that does not exist."""
    new_nodes: list[str]
    """The nodes that the events would create. A misspelt id shows up here."""
    expired: int
    """How many edges the window would drop, because the events move event time on."""


def what_if(core: Core, batch: EventBatch, measure: str, now: float | None = None) -> WhatIf:
    """Apply events to a copy. Those without a time happen at `now`, or else at the event time."""
    copy = Core(core.state_for(measure), core.executor)
    before = _places(copy, measure)
    played = batch if now is None else batch.with_default_time(now)
    effects = copy.stage(played).effects & CHANGED
    expired = _count_expired(copy, copy.commit())
    try:
        after = _places(copy, measure)
    except DivergenceError as error:
        raise DivergenceError(f"After these events: {error}") from None
    changes = filter(None, (_change(before.get(x), after.get(x)) for x in before | after))
    result = WhatIf(
        sorted(
            changes, key=lambda each: (-abs((each.score or 0) - (each.old_score or 0)), each.node)
        )
    )
    result.no_effect = [e.as_dict() for e, effect in zip(batch, effects, strict=True) if not effect]
    result.new_nodes = sorted(after.keys() - before.keys())
    result.expired = expired
    return result


def _count_expired(core: Core, net: NetChange) -> int:
    span, now = core.config.window_seconds, core.event_time()
    times = core.graph.table.edges(net.deleted).times
    return 0 if span is None or now is None or times is None else int((times <= now - span).sum())


def _change(old: RankedNode | None, new: RankedNode | None) -> ScoreChange | None:
    if old and new:
        is_same = old.rank == new.rank and abs(old.score - new.score) <= TIE_TOLERANCE * old.score
        return None if is_same else ScoreChange(old.node, old.rank, new.rank, old.score, new.score)
    if old:
        return ScoreChange(old.node, old.rank, None, old.score, None)
    return new and ScoreChange(new.node, None, new.rank, None, new.score)


def _places(core: Core, measure: str) -> dict[str, RankedNode]:
    ranking = Ranking(core.nodes.names, core.scores(measure), core.nodes.present())
    return {name: ranking.at(slot) for name, slot in core.nodes.slots.items()}
