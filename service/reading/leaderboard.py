"""The ranks of one state of a graph under one measure."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from api_schemas.base import Estimate
from api_schemas.scores import Ranking as RankingAnswer
from engine.measures import MEASURES
from engine.measures.ranking import Key, Place, Ranking
from engine.monitoring import points
from engine.runtime.arrays import Integers
from service.reading.subjects import EdgeSubjects, NodeSubjects, Subjects, fields_of
from service.scoring.measures import field_beside
from service.scoring.remarks import joined
from service.store.nodes import Nodes
from service.store.questions import Scores

if TYPE_CHECKING:
    from service.reading.view import View


Intervals = Callable[[list[Key]], Sequence[Sequence[float]] | None]
"""Gives the lower bounds and the upper bounds of the scores of some nodes or edges."""


class Leaderboard:
    """The ranks under one measure. They are sorted once, and shared by all readers."""

    def __init__(
        self,
        measure: str,
        ranking: Ranking,
        subjects: Subjects,
        estimate: Estimate | None,
        intervals: Intervals | None = None,
    ) -> None:
        self.measure = measure
        self.estimate = estimate
        self._intervals = intervals
        self._ranking = ranking
        self._subjects = subjects
        self._top: list[Place] = []

    @classmethod
    def computed(cls, measure: str, answer: Scores) -> "Leaderboard":
        """The board of a measure that is not live."""
        subjects: Subjects = (
            EdgeSubjects.of(answer.names)
            if MEASURES[measure].on_edges
            else NodeSubjects(Nodes().renamed(dict(enumerate(answer.names))))
        )

        def intervals(keys: list[Key]) -> Sequence[Sequence[float]] | None:
            rows = [subjects.position(key) or 0 for key in keys]
            return answer.bounds.reshape(2, -1)[:, rows].tolist() if len(answer.bounds) else None

        return cls(measure, Ranking(subjects, answer.values), subjects, answer.estimate, intervals)

    @classmethod
    def recorded(
        cls, measure: str, scores: points.Scores, estimate: Estimate | None
    ) -> "Leaderboard":
        """The board of a point of the history."""
        subjects = NodeSubjects(Nodes().renamed(dict(enumerate(scores.names))))
        return cls(measure, scores.ranking(), subjects, estimate)

    def __len__(self) -> int:
        return len(self._ranking)

    def find(self, key: Key) -> Place | None:
        """The place of a node or an edge, if it is ranked here."""
        position = self._subjects.position(key)
        place = None if position is None else self._ranking.at(position)
        return place if place and place.rank else None

    def places(self, nodes: Iterable[str]) -> list[Place]:
        """The places of some nodes, or of the edges at them, in the order of the ranking."""
        return in_order(x for x in map(self._ranking.at, self._subjects.at(nodes)) if x.rank)

    @property
    def nodes(self) -> Nodes:
        """Those of the state of the graph that is ranked."""
        return self._subjects.nodes

    def page_at(self, nodes: Iterable[str], limit: int, offset: int) -> tuple[int, list[Place]]:
        """How many `places` some nodes have, and a page of them. Only that page is listed."""
        positions = np.array(self._subjects.at(nodes), np.int64)
        ranked = positions[self._ranking.ranks[positions] > 0].tolist()
        page = self._ranking.among(ranked).page(limit, offset)
        return len(ranked), in_order(filter(None, (self.find(place.key) for place in page)))

    def ranks_in(self, nodes: Nodes) -> Integers:
        """The rank in each slot of some state of the graph, or 0 for a node that is not here."""
        if nodes is (own := self._subjects.nodes):
            return self._ranking.ranks
        slots = [own.slots.get(name or "", -1) for name in nodes.names]
        return np.append(self._ranking.ranks, 0)[slots]

    def among(self, nodes: Iterable[str]) -> "Leaderboard":
        """The ranks that some nodes, or the edges between them, have among themselves."""
        ranking = self._ranking.among(self._subjects.among(nodes))
        return Leaderboard(self.measure, ranking, self._subjects, self.estimate, self._intervals)

    def page(self, limit: int, offset: int = 0) -> list[Place]:
        """Up to `limit` places, after the first `offset`."""
        if offset:
            return self._ranking.page(limit, offset)
        if len(self._top) < min(limit, len(self)):
            self._top = self._ranking.page(limit)
        return self._top[:limit]

    def bounds(self, items: list[Place], factor: float) -> list[dict[str, float]]:
        """For each of some places, `low` and `high` if its score has an interval."""
        found = self._intervals([place.key for place in items]) if self._intervals else None
        if found is None:
            return [{}] * len(items)
        return [
            {"low": low * factor, "high": high * factor} for low, high in zip(*found, strict=True)
        ]

    def describe(
        self,
        items: list[Place],
        view: "View",
        version: str,
        factor: float = 1.0,
        *,
        attributes: bool = False,
    ) -> RankingAnswer:
        """Some of the places as an answer, their scores multiplied by `factor`."""
        rows: list[dict[str, Any]] = [
            fields_of(key) | {"rank": rank, "score": score * factor} for key, rank, score in items
        ]
        for row, bounds in zip(rows, self.bounds(items, factor), strict=True):
            row.update(bounds)
        for row in rows if attributes else ():
            for field in row.keys() & {"node", "source", "target"}:
                name = field_beside(field, "attributes")
                row[name] = view.publication.topology.attributes_of(row[field])
        return RankingAnswer.model_validate(
            {
                "version": version,
                "stale": view.stale,
                "measure": self.measure,
                "total": len(self),
                "items": rows,
                "estimate": self.estimate,
                "note": view.note(self.measure),
            }
        )


def in_order(places: Iterable[Place]) -> list[Place]:
    """Some places as a ranking lists them."""
    return sorted(places, key=lambda place: (place.rank, place.key))


def with_notes(ranking: RankingAnswer, *notes: str | None) -> RankingAnswer:
    """A ranking with some more notes, as far as there are any."""
    if not any(notes):
        return ranking
    return ranking.model_copy(update={"note": joined(ranking.note, *notes)})
