"""The changes that some events would cause."""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.core import Core
from engine.errors import DivergenceError
from engine.events import Change
from engine.ranking import TIE_TOLERANCE, RankedNode, Ranking


@dataclass(frozen=True, slots=True)
class ScoreChange:
    """One node before and after. Rank and score are None where it does not exist."""

    node: str
    old_rank: int | None
    new_rank: int | None
    old_score: float | None
    score: float | None


def what_if(core: Core, changes: Iterable[Change], measure: str) -> list[ScoreChange]:
    """Every node whose score or rank would change, the largest change of score first."""
    copy = core.copy_for(measure)
    before = _places(copy, measure)
    copy.apply(changes)
    try:
        after, found = _places(copy, measure), []
    except DivergenceError as error:
        raise DivergenceError(f"After these events: {error}") from None
    for node in before | after:
        old, new = before.get(node), after.get(node)
        if (
            not (old and new)
            or old.rank != new.rank
            or abs(old.score - new.score) > TIE_TOLERANCE * old.score
        ):
            old_rank, old_score = (old.rank, old.score) if old else (None, None)
            new_rank, score = (new.rank, new.score) if new else (None, None)
            found.append(ScoreChange(node, old_rank, new_rank, old_score, score))
    return sorted(
        found, key=lambda each: (-abs((each.score or 0) - (each.old_score or 0)), each.node)
    )


def _places(core: Core, measure: str) -> dict[str, RankedNode]:
    ranking = Ranking(core.nodes.names, core.scores(measure), core.nodes.present())
    return {name: ranking.at(slot) for name, slot in core.nodes.slots.items()}
