"""Answers from a graph's stored history."""

import asyncio
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from api_schemas.base import Estimate, show
from api_schemas.monitoring import History
from engine.graph.values import format_time
from engine.measures import MEASURES
from engine.monitoring.points import Run, Scores, unpack_names, unpack_scores
from engine.monitoring.queries import MOST_POINTS, Series
from service.errors import ConflictError, InvalidError, NotFoundError
from service.reading.view import View
from service.scoring.measures import estimate_for, require_measure
from service.scoring.remarks import joined
from service.store.history import HistoryReader, Packed


class Point(NamedTuple):
    """The scores under one measure at one point."""

    time: float
    scores: Scores
    estimate: Estimate | None
    basis: int


class Past:
    """The history of one measure of a graph."""

    def __init__(self, reader: HistoryReader, view: View, measure: str | None) -> None:
        """By default, the measure is the first live one of nodes."""
        if view.settings.history is None:
            raise ConflictError(
                f"Graph {view.name!r} has no history. Turn it on with PATCH /v1/graphs/{view.name} "
                'and a body such as {"history": {"every_seconds": 3600}}.',
                field="history",
            )
        self.measure = measure or view.first_node_measure()
        require_measure(self.measure, InvalidError)
        if MEASURES[self.measure].on_edges:
            raise InvalidError("measure scores edges. The history has only nodes.", field="measure")
        self._reader, self._view = reader, view

    def note(self, since: float | None) -> str | None:
        """The note for users if points are missing from that time on."""
        status = self._view.publication.progress.history
        if status is None or status.thinned_until is None:
            return None
        if since is not None and since > status.thinned_until:
            return None
        return (
            f"The history is thinned up to {format_time(status.thinned_until)}, to stay within "
            "the limit max_history_bytes and the limit on its number of points."
        )

    async def point(self, time: float, field: str, *, or_first: bool = False) -> Point:
        """The latest point that is not after a time. With `or_first`, the first one will do too."""
        runs = await self._reader.runs(self._view.name, time, time)
        if not runs and or_first:
            runs = (await self._reader.runs(self._view.name))[:1]
        async for part in self._reader.read(self._view.name, self._having(runs), self.measure):
            for run, names, values in part:
                scores = await asyncio.to_thread(
                    lambda: Scores(unpack_names(names), unpack_scores(values))  # noqa: B023
                )
                moment = run.latest_point(max(time, run.first))
                return Point(moment, scores, estimate_for(run.estimate, self.measure), run.basis)
        status = self._view.publication.progress.history
        oldest = status.oldest if status else None
        start = "It has none yet." if oldest is None else f"It starts at {format_time(oldest)}."
        raise NotFoundError(
            f"{field}: the history has no point with {self.measure} at or before "
            f"{format_time(time)}. {start}",
            field=field,
        )

    async def series(
        self, nodes: Sequence[str], since: float | None, until: float | None
    ) -> History:
        """The points of some nodes within a span."""
        view, span = self._view, (_or(since, -math.inf), _or(until, math.inf))
        series = Series(nodes, self._having(await self._reader.runs(view.name, *span)), *span)
        async for part in self._reader.read(view.name, series.runs, self.measure):
            await asyncio.to_thread(_add, series, part)
        notes = [self.note(since), view.note(self.measure)]
        notes.append(note_on_bases(run.basis for run in series.runs))
        if series.is_shortened:
            notes.append(
                f"The span has over {MOST_POINTS:,} points. Of those in a row at which the graph "
                "was the same, only the first and the last are listed."
            )
        if unknown := [x for x in nodes if not series.points[x] and not view.has_node(x)]:
            notes.append(f"There is no node {show(unknown[0])}, now or at any of these points.")
        sample = next((run.estimate for run in reversed(series.runs) if run.estimate), None)
        listed = {node: [x._asdict() for x in points] for node, points in series.points.items()}
        return History.model_validate(
            {
                "version": view.version,
                "stale": view.stale,
                "measure": self.measure,
                "series": listed,
                "estimate": estimate_for(sample, self.measure),
                "note": joined(*notes),
            }
        )

    def _having(self, runs: Sequence[Run]) -> list[Run]:
        found = [run for run in runs if self.measure in run.measures]
        if not found and not self._view.is_live(self.measure):
            raise ConflictError(
                f"The history has only live measures, and {self.measure} is not one of them. "
                "Add it to measures with PATCH.",
                field="measure",
            )
        return found


def note_on_bases(bases: Iterable[int]) -> str | None:
    """The note for users if scores from different settings stand side by side."""
    if len(set(bases)) < 2:
        return None
    return "The cutoff, the sample or the parameters changed in this span, which moved scores too."


def _add(series: Series, part: list[Packed]) -> None:
    number, names = 0, list[str | None]()
    for run, packed_names, values in part:
        if run.names != number:
            number, names = run.names, unpack_names(packed_names)
        series.add(run, Scores(names, unpack_scores(values)))


def _or(time: float | None, default: float) -> float:
    return default if time is None else time
