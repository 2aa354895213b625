"""Answers from the points of a history."""

import heapq
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.graph.values import Node
from engine.measures.ranking import TIE_TOLERANCE
from engine.monitoring.points import Run, Scores

MOST_POINTS = 10_000
"""A longer series lists only the first and the last of the points in a row that are the same."""


class HistoryPoint(NamedTuple):
    """A node at one point of the history."""

    time: float
    score: float
    rank: int


class Series:
    """Collects the points of some nodes within a span, from one run after another."""

    def __init__(
        self, nodes: Collection[str], runs: Sequence[Run], since: float | None, until: float | None
    ) -> None:
        self._span = -math.inf if since is None else since, math.inf if until is None else until
        self.runs = [
            run for run in runs if run.last >= self._span[0] and run.first <= self._span[1]
        ]
        """Those that have to be added."""
        self.points: dict[str, list[HistoryPoint]] = {node: [] for node in nodes}
        self.is_shortened = sum(len(run.multiples(*self._span)) for run in self.runs) > max(
            MOST_POINTS, 2 * len(self.runs)
        )
        self._names: object = None
        self._slots: dict[str, int] = {}

    def add(self, run: Run, scores: Scores) -> None:
        """A node has no point at a time when it did not exist."""
        if scores.names is not self._names:
            self._names, wanted = scores.names, self.points
            self._slots = {x: slot for slot, x in enumerate(scores.names) if x and x in wanted}
        if not self._slots or not (multiples := run.multiples(*self._span)):
            return
        listed = sorted({multiples[0], multiples[-1]}) if self.is_shortened else multiples
        ranking = scores.ranking()
        for node, slot in self._slots.items():
            _, rank, score = ranking.at(slot)
            self.points[node] += (HistoryPoint(k * run.every, score, rank) for k in listed)


@dataclass(frozen=True, slots=True)
class Mover:
    """A node whose score has changed. Where it did not exist, it has the score 0 and no rank."""

    node: Node
    change: float
    old_score: float
    score: float
    old_rank: int | None
    rank: int | None


class Movers(NamedTuple):
    """The largest changes, each list with the largest first."""

    rises: list[Mover]
    falls: list[Mover]


def find_movers(
    before: Scores, after: Scores, limit: int, among: Collection[str] | None = None
) -> Movers:
    """Compare two states. `among` narrows the nodes, but ranks stay those in the whole graph."""
    slots = [{x: slot for slot, x in enumerate(each.names) if x} for each in (before, after)]
    nodes = [node for node in slots[0] | slots[1] if among is None or node in among]
    # The position -1 stands for a node that does not exist, and holds a 0.
    at = [[each.get(node, -1) for node in nodes] for each in slots]
    old, new = (np.append(x.values, 0)[y] for x, y in zip((before, after), at, strict=True))
    ranks = [np.append(x.ranking().ranks, 0)[y] for x, y in zip((before, after), at, strict=True)]
    changes = np.where(np.abs(new - old) > TIE_TOLERANCE * np.maximum(old, new), new - old, 0)

    def largest(sizes: list[float]) -> list[Mover]:
        moved = ((-size, nodes[row], row) for row, size in enumerate(sizes) if size > 0)
        return [
            Mover(
                node,
                changes.item(row),
                old.item(row),
                new.item(row),
                *(each.item(row) or None for each in ranks),
            )
            for _, node, row in heapq.nsmallest(limit, moved)
        ]

    return Movers(largest(changes.tolist()), largest((-changes).tolist()))
