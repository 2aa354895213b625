"""Finds the leaders of a large graph from the rows that have changed, without reading the rest.

A score is a function of its own row of the sums, times a factor that all rows share. So the rows
that have not changed keep their order. The leaders are then among the changed rows and those that
led in the base, as long as they score above the last of those.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from api_schemas.base import Estimate
from engine.measures.ranking import Key, Place, Ranking, highest
from engine.runtime.arrays import Floats, Integers
from service.reading.leaderboard import Intervals, Leaderboard
from service.reading.rows import Rows
from service.reading.subjects import EdgeSubjects, SomeNodes, Subjects
from service.store.nodes import Nodes

LEADERS = 2000
"""Enough for the usual pages, and for the runners-up that a webhook remembers."""


class LargeLeaderboard(Leaderboard):
    """It ranks only the leaders, and turns to the `whole` board for any other question."""

    def __init__(
        self,
        rows: Rows,
        estimate: Estimate | None,
        intervals: Intervals | None,
        whole: Callable[[], Leaderboard],
    ) -> None:
        publication, self._make_whole = rows.publication, whole
        subjects, scores = _subjects(rows, *_leaders(rows))
        super().__init__(rows.measure, Ranking(subjects, scores), subjects, estimate, intervals)
        progress = publication.progress
        self._count = progress.edges if rows.on_edges else publication.topology.nodes.count

    def __len__(self) -> int:
        return self._count

    def page(self, limit: int, offset: int = 0) -> list[Place]:
        if offset + limit <= self._ranking.settled:
            return super().page(limit, offset)
        return self._whole.page(limit, offset)

    def find(self, key: Key) -> Place | None:
        return super().find(key) or self._whole.find(key)

    def places(self, nodes: Iterable[str]) -> list[Place]:
        named = set(nodes)
        found = super().places(named)
        is_complete = len(found) == len(named) and not isinstance(self._subjects, EdgeSubjects)
        return found if is_complete or not named else self._whole.places(named)

    def page_at(self, nodes: Iterable[str], limit: int, offset: int) -> tuple[int, list[Place]]:
        return self._whole.page_at(nodes, limit, offset)

    def ranks_in(self, nodes: Nodes) -> Integers:
        return self._whole.ranks_in(nodes)

    def among(self, nodes: Iterable[str]) -> Leaderboard:
        return self._whole.among(nodes)

    @cached_property
    def _whole(self) -> Leaderboard:
        return self._make_whole()


def _leaders(rows: Rows) -> tuple[Integers, Floats]:
    """Some rows in order, with their scores. No other row has a higher score than any of them."""
    vectors = rows.publication.vectors
    if rows.measure not in vectors.derived:
        vectors.derived[rows.measure] = rows.base_leaders(LEADERS)
    led = vectors.derived[rows.measure]
    least = rows.scores(led[:1], of_base=True).max(initial=0)
    candidates = np.sort(np.concatenate([led, rows.changed()]))
    candidates = candidates[np.diff(candidates, prepend=-1) > 0]
    scores = rows.scores(candidates)
    above = np.flatnonzero(scores > least)
    kept = np.sort(above[highest(scores[above], LEADERS)])
    return candidates[kept], scores[kept]


def _subjects(of: Rows, rows: Integers, scores: Floats) -> tuple[Subjects, Floats]:
    topology = of.publication.topology
    if not of.on_edges:
        return SomeNodes(topology.nodes, rows), scores
    edges = topology.edges_with_ids(rows)
    return EdgeSubjects(topology.nodes, edges), scores[rows.searchsorted(edges.ids)]
