"""A graph in memory, as a function of a checkpoint and the stream entries after it."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Self

import numpy as np

from api_schemas.base import version_key
from api_schemas.events import EdgeEvent, Event
from api_schemas.graphs import GraphSettings, Rejection
from api_schemas.stream import Entry
from engine.arrays import Floats
from engine.batch import NetChange
from engine.core import Core
from engine.errors import DivergenceError
from engine.events import BEGIN_FILE, END_FILE, REBUILD, Change, passing_of
from engine.measures import MEASURES, find_measure
from engine.measures.variants import resolve
from engine.workers import Workers
from service.estimates import estimate_of
from service.store.checkpoints import Checkpoint
from service.store.entries import RawEntry, gap_after
from service.store.progress import Progress
from service.store.rules import community_rules, sample_of
from service.store.topology import Edges, encode_patches

log = logging.getLogger(__name__)

Decode = Callable[[Mapping[bytes, bytes]], Entry]

_EVENTS_AT_ONCE = 500_000
"""A longer backlog is applied in parts, to bound the memory that it takes."""

_REJECTIONS_SHOWN = 10


class Replica:
    """Applies entries, and describes the result for checkpoints and for readers."""

    def __init__(self, name: str, settings: GraphSettings, progress: Progress, core: Core) -> None:
        self._name = name
        self._unpublished: list[NetChange] = []
        self.has_outgrown_patches = False
        """Whether too much has changed since `take_patches` to have been remembered."""
        self.settings = settings
        self.progress = progress
        self.core = core
        self.events = 0
        """How many events this object has applied."""

    @classmethod
    def empty(cls, name: str, settings: GraphSettings, workers: Workers) -> Self:
        """The graph before its first entry."""
        core = Core(
            directed=settings.directed,
            measures=settings.measures,
            workers=workers,
            parameters=settings.parameters,
        )
        core.set_window(settings.window_seconds)
        core.set_communities(community_rules(settings))
        core.set_sample(sample_of(settings))
        return cls(name, settings, Progress(), core)

    @classmethod
    def restore(cls, name: str, checkpoint: Checkpoint, workers: Workers) -> Self:
        """The graph as a checkpoint has it."""
        core = Core.restore(checkpoint.state, workers)
        return cls(name, checkpoint.settings, checkpoint.progress, core)

    def checkpoint(self) -> Checkpoint:
        """A copy of the present state."""
        return Checkpoint(self.settings, self.progress.model_copy(deep=True), self.core.snapshot())

    def apply(self, entries: Iterable[RawEntry], decode: Decode) -> None:
        """Apply entries as one batch. A malformed one is skipped and counted."""
        changes: list[Change] = []
        for raw in entries:
            entry = self._read(raw, decode)
            arrival = version_key(raw.id)[0] / 1000
            changes += [BEGIN_FILE] * entry.begins_file + [REBUILD] * entry.rebuild
            changes += [_change(event, arrival) for event in entry.events]
            changes += [END_FILE] * entry.ends_file
            self.events += len(entry.events)
            if entry.events:
                self.progress.follows_clock = entry.events[-1].time is None
            elif entry.tick and self.progress.follows_clock:
                changes.append(passing_of(arrival))
            is_long = len(changes) >= _EVENTS_AT_ONCE
            self.has_outgrown_patches |= is_long
            if is_long or (entry.settings and sample_of(entry.settings) != self.core.paths.sample):
                self.core.paths.postpone()
            if is_long or entry.settings:
                self._flush(changes)
            if entry.settings:
                self._configure(entry.settings)
        self._flush(changes)
        self.core.paths.catch_up()
        self.progress.estimate = estimate_of(self.core, *MEASURES)

    def is_due_to_expire(self, time: float) -> bool:
        """Whether an edge would expire if the clock's time, and nothing else, were to come next."""
        window = self.core.window
        return window is not None and self.progress.follows_clock and window.is_due(time)

    def vectors(self) -> dict[str, Floats]:
        """What readers need to answer from memory, by slot. Notes the measures that have failed."""
        totals, slots = self.core.paths.totals.arrays(), len(self.core.nodes.names)
        vectors, self.progress.measure_errors = {}, {}
        for name in self.core.measures:
            measure = find_measure(name)
            try:
                if measure.read is None:
                    vectors[name] = self.core.scores(name)
                vectors |= {kept: totals[kept][:slots].astype(np.float64) for kept in measure.sums}
            except DivergenceError as error:
                self.progress.measure_errors[name] = str(error)
        for direction in ("in", "out")[: (1 + self.settings.directed) * self.core.keeps_paths]:
            for name in (f"reach_{direction}", f"farness_{direction}"):
                vectors[name] = totals[name][:slots].astype(np.float64)
        if (sources := self.core.paths.sources) is not None:
            vectors["sources"] = np.flatnonzero(sources).astype(np.float64)
        if self.core.communities:
            for name, array in self.core.communities.groups()._asdict().items():
                vectors[f"community_{name}"] = array.astype(np.float64)
        return vectors

    def take_patches(self, *, whole: bool) -> list[bytes]:
        """The changes to nodes and edges since the last call, or else all of them from nothing."""
        nets, self._unpublished = self._unpublished, []
        if whole:
            self.has_outgrown_patches = False
            names = list(enumerate(self.core.nodes.names))
            return list(encode_patches(names, Edges(*self.core.graph.edges())))
        patches: list[bytes] = []
        for net in nets:
            weights = dict.fromkeys(net.deleted, 0.0) | net.inserted | net.reweighed
            ends = np.array(list(weights), np.uint32).reshape(-1, 2)
            edges = Edges(ends[:, 0], ends[:, 1], np.array(list(weights.values())))
            patches += encode_patches(list(net.names.items()), edges)
        return patches

    def _read(self, raw: RawEntry, decode: Decode) -> Entry:
        progress = self.progress
        previous = progress.version
        progress.version, progress.entries = raw.id, progress.entries + 1
        try:
            entry = decode(raw.fields)
            if entry.settings:
                self._check(entry.settings)
        except ValueError as error:
            rejection = Rejection(id=raw.id, reason=str(error))
            progress.rejected += 1
            progress.recent_rejections = [*progress.recent_rejections, rejection][
                -_REJECTIONS_SHOWN:
            ]
            if progress.rejected <= 100 or progress.rejected % 1000 == 0:
                log.warning(
                    "skipped a malformed entry", extra={"graph": self._name, **dict(rejection)}
                )
            return Entry(ends_file=b"last" in raw.fields.get(b"file", b""))
        if entry.totals:
            # The API numbers its entries. Any entry that was skipped may have been one of them.
            missing = entry.totals.entries - progress.totals.entries - 1
            if not 0 <= missing <= progress.rejected - progress.rejected_before_totals:
                raise gap_after(previous)
            progress.totals, progress.rejected_before_totals = entry.totals, progress.rejected
        return entry

    def _configure(self, settings: GraphSettings) -> None:
        self.settings = settings
        self.core.set_sample(sample_of(settings))
        self.core.set_measures(settings.measures, settings.parameters)
        self.core.set_window(settings.window_seconds)
        self._flush([passing_of(-math.inf)])  # A shorter window takes effect at once.
        self.core.set_communities(community_rules(settings))

    def _check(self, settings: GraphSettings) -> None:
        if settings.directed != self.settings.directed:
            raise ValueError("directed cannot change once a graph exists.")
        for measure in (*settings.measures, *settings.parameters):
            resolve(find_measure(measure).name, settings.parameters)

    def _flush(self, changes: list[Change]) -> None:
        if changes:
            self._unpublished.append(self.core.apply(changes))
            if self.has_outgrown_patches:
                self._unpublished.clear()
            self.progress.event_time = self.core.window.now if self.core.window else None
            self.progress.nodes, self.progress.edges = (
                len(self.core.nodes),
                self.core.graph.edge_count,
            )
            changes.clear()


def _change(event: Event, arrival: float) -> Change:
    time = arrival if event.time is None else event.time
    if isinstance(event, EdgeEvent):
        return Change(event.op, event.source, event.target, event.weight, time)
    return Change(event.op, event.node, event.node, None, time)
