"""The ranks of one state of a graph under one measure."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from api_schemas.base import Estimate
from api_schemas.scores import Ranking as RankingAnswer
from engine.measures.ranking import RankedNode, Ranking
from engine.runtime.arrays import Integers
from service.store.questions import Scores
from service.store.topology import Nodes

if TYPE_CHECKING:
    from service.reading.view import View


class Leaderboard:
    """The ranks under one measure. They are sorted once, and shared by all readers."""

    def __init__(
        self, measure: str, ranking: Ranking, slots: Mapping[str, int], estimate: Estimate | None
    ) -> None:
        self.measure = measure
        self.estimate = estimate
        self._ranking = ranking
        self._slots = slots
        self._top: list[RankedNode] = []

    @classmethod
    def computed(cls, measure: str, answer: Scores) -> "Leaderboard":
        """The board of a measure that is not live."""
        ranking = Ranking(answer.names, answer.values, np.ones(len(answer.names), np.bool_))
        slots = {name: slot for slot, name in enumerate(answer.names)}
        return cls(measure, ranking, slots, answer.estimate)

    def __len__(self) -> int:
        return len(self._ranking)

    def find(self, node: str) -> RankedNode | None:
        """A node's place, if it exists."""
        slot = self._slots.get(node)
        return None if slot is None else self._ranking.at(slot)

    def places(self, nodes: Iterable[str]) -> list[RankedNode]:
        """The places of those of some nodes that exist, in the order of the ranking."""
        found = filter(None, map(self.find, set(nodes)))
        return sorted(found, key=lambda place: (place.rank, place.node))

    def ranks_in(self, nodes: Nodes) -> Integers:
        """The rank in each slot of some state of the graph, or 0 for a node that is not here."""
        if nodes.slots is self._slots:
            return self._ranking.ranks
        own = [self._slots.get(name or "", -1) for name in nodes.names]
        return np.append(self._ranking.ranks, 0)[own]

    def among(self, nodes: Iterable[str]) -> "Leaderboard":
        """The ranks that some nodes have among themselves."""
        slots = {node: self._slots[node] for node in nodes if node in self._slots}
        return Leaderboard(
            self.measure, self._ranking.among(list(slots.values())), slots, self.estimate
        )

    def page(self, limit: int, offset: int = 0) -> list[RankedNode]:
        """Up to `limit` nodes, after the first `offset`."""
        if offset:
            return self._ranking.page(limit, offset)
        if len(self._top) < min(limit, len(self)):
            self._top = self._ranking.page(limit)
        return self._top[:limit]

    def describe(
        self, items: list[RankedNode], view: "View", version: str, factor: float = 1.0
    ) -> RankingAnswer:
        """Some of the places as an answer, their scores multiplied by `factor`."""
        rows = [
            {"node": node, "rank": rank, "score": score * factor} for node, rank, score in items
        ]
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
