"""A graph in memory, as a function of a checkpoint and the stream entries after it."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping

from api_schemas.base import version_key
from api_schemas.graphs import GraphSettings, Rejection
from engine.core import Core
from engine.graph.attributes import too_many
from engine.graph.batch import CheckedEvent, EventBatch
from engine.graph.net_change import NetChange, Patch
from engine.graph.values import MOST_SECONDS_AHEAD, too_far_ahead
from engine.measures import MEASURES, find_measure
from engine.measures.variants import resolve
from engine.runtime.arrays import Arrays
from engine.runtime.executor import Executor
from service.engine_process.kernels import avoid_waiting_for_kernels
from service.engine_process.recorder import Recorder
from service.scoring.conversions import metric_of, rule_of
from service.scoring.measures import estimate_for
from service.scoring.remarks import warning_on_jump
from service.store.checkpoints import Checkpoint
from service.store.entries import RawEntry, gap_after
from service.store.records import Records
from service.store.stream import EVENTS_PER_ENTRY, Entry

log = logging.getLogger(__name__)

Decode = Callable[[Mapping[bytes, bytes]], Entry]

_REJECTIONS_SHOWN = 10


class Replica:
    """Applies entries, and describes the result for checkpoints and for readers."""

    def __init__(
        self, name: str, checkpoint: Checkpoint, executor: Executor, records: Records
    ) -> None:
        self._name = name
        self._single_events: list[CheckedEvent] = []
        """Entries with one event each are collected, and staged as one batch."""
        self.settings = checkpoint.settings
        self._metric = metric_of(self.settings)
        self.progress = checkpoint.progress
        self.core = Core(checkpoint.state, executor)
        self.events = 0
        """How many events this object has applied."""
        self.is_reading = False
        """Whether there may be more entries to apply before the next publication."""
        self._records = records
        self._recorder = Recorder(self.core, checkpoint, records, self._staged, self._committed)
        self._monitor = self._recorder.monitor
        self._patches: list[Patch] | None = []
        self._patched_edges = 0

    def checkpoint(self) -> Checkpoint:
        """A copy of the present state."""
        progress = self.progress.model_copy(deep=True)
        return Checkpoint(self.settings, progress, self.core.snapshot(), self._recorder.rules())

    def apply(self, entries: Iterable[RawEntry], decode: Decode) -> list[Patch] | None:
        """Apply entries as one batch. A malformed one is skipped and counted.

        Returns the changes to the nodes and edges, or None if readers need all of them anew.
        """
        self._patches, self._patched_edges, self.is_reading = [], 0, True
        for raw in entries:
            arrival = version_key(raw.id)[0] / 1000
            entry = self._read(raw, arrival, decode)
            if entry.event:
                self._collect(entry.event, arrival)
            else:
                self._stage_collected()
                self._stage(entry, arrival)
        self._stage_collected()
        self.is_reading = False
        self._monitor.commit()
        progress, summary = self.progress, self.core.summary()
        progress.nodes, progress.edges = summary.nodes, summary.edges
        progress.weighted, progress.event_time = summary.weighted, summary.event_time
        progress.estimate = estimate_for(self.core.estimate(), *MEASURES)
        progress.next_expiry = due if math.isfinite(due := self.core.next_expiry()) else None
        self._recorder.finish(progress)
        patches, self._patches = self._patches, []
        return patches

    def is_due(self, time: float) -> bool:
        """Whether the graph follows the clock, and has an expiry or a point by that time."""
        return self.progress.follows_clock and self._monitor.is_due(time)

    def vectors(self) -> Arrays:
        """What readers need to answer from memory. Notes the measures that have failed."""
        vectors, self.progress.measure_errors = self.core.vectors()
        return vectors

    def _stage(self, entry: Entry, arrival: float) -> None:
        core, uses_arrival = self.core, self.settings.clock == "mixed"
        if entry.begins_file:
            core.begin_file()
        if batch := entry.batch:
            self.events += len(batch)
            self.progress.follows_clock = uses_arrival and math.isnan(batch.times[-1])
            self._monitor.stage(batch.with_default_time(arrival) if uses_arrival else batch)
        if entry.ends_file:
            core.end_file()
        if entry.rebuild:
            core.rebuild_communities()
        if entry.tick and self.progress.follows_clock:
            self._monitor.stage(EventBatch.tick(arrival))
        if entry.rule:
            self._recorder.add_rule(entry.rule, self.progress.version)
        if entry.unrule:
            self._recorder.remove_rule(entry.unrule)
        if entry.settings:
            self._configure(entry.settings, arrival)

    def _configure(self, settings: GraphSettings, arrival: float) -> None:
        progress, self.settings, self._patches = self.progress, settings, None
        progress.follows_clock &= settings.clock == "mixed"
        self._recorder.configure(settings, progress.version)
        if self._monitor.now is None and progress.follows_clock and self.core.summary().nodes:
            self._monitor.now = arrival

    def _staged(self) -> None:
        avoid_waiting_for_kernels(self.core)
        for node in self.core.overfull_nodes():
            self._reject(Rejection(id=self.progress.version, reason=too_many(node)))

    def _committed(self, net: NetChange) -> None:
        self._patched_edges += net.edge_count
        if self._patched_edges > max(self.core.summary().edges // 2, EVENTS_PER_ENTRY):
            self._patches = None
        if self._patches is not None:
            self._patches.append(self.core.patch(net))

    def _collect(self, event: CheckedEvent, arrival: float) -> None:
        follows_clock = event.time is None and self.settings.clock == "mixed"
        if follows_clock:
            event = event._replace(time=arrival)
        self._warn_of_jump(event, arrival)
        self.progress.follows_clock = follows_clock
        self._single_events.append(event)
        self.events += 1
        if len(self._single_events) == EVENTS_PER_ENTRY:
            self._stage_collected()

    def _stage_collected(self) -> None:
        if self._single_events:
            self._monitor.stage(EventBatch.from_rows(self._single_events))
            self._single_events.clear()

    def _warn_of_jump(self, event: CheckedEvent, arrival: float) -> None:
        """Log the warning for an event that was written straight to the stream."""
        span, time = self.settings.window_seconds, event.time
        if span is None or time is None or self.settings.clock != "mixed":
            return
        # The collected events can only move event time forward. So they have to be staged first
        # only if this event looks like a jump without them.
        if (before := self.core.event_time()) is None or time - before > span:
            self._stage_collected()
            before = self.core.event_time()
        if before is not None:
            before = max(before, arrival) if self.progress.follows_clock else before
            if warning := warning_on_jump(before, time, span):
                log.warning(warning, extra={"graph": self._name, "version": self.progress.version})

    def _read(self, raw: RawEntry, arrival: float, decode: Decode) -> Entry:
        progress = self.progress
        previous = progress.version
        progress.version, progress.entries = raw.id, progress.entries + 1
        self._records.version = raw.id
        try:
            entry = decode(raw.fields)
            self._check(entry, arrival)
        except ValueError as error:
            self._reject(Rejection(id=raw.id, reason=str(error)))
            return Entry(ends_file=b"last" in raw.fields.get(b"file", b""))
        if entry.totals:
            # The API numbers its entries. Any entry that was skipped may have been one of them.
            missing = entry.totals.entries - progress.totals.entries - 1
            if not 0 <= missing <= progress.rejected - progress.rejected_before_totals:
                raise gap_after(previous)
            progress.totals, progress.rejected_before_totals = entry.totals, progress.rejected
        return entry

    def _check(self, entry: Entry, arrival: float) -> None:
        time = entry.event.time if entry.event and self.settings.clock == "event" else None
        if time and time > arrival + MOST_SECONDS_AHEAD:
            raise ValueError(too_far_ahead(time))
        if entry.event and (fault := self._metric.fault_in(entry.event)):
            raise ValueError(fault.reason)
        if entry.rule:
            rule_of(entry.rule)
        if settings := entry.settings:
            if fixed := self.settings.fixed_setting_changed_in(settings):
                raise ValueError(f"{fixed} cannot change once a graph exists.")
            for measure in (*settings.measures, *settings.parameters):
                resolve(find_measure(measure).name, settings.parameters)

    def _reject(self, rejection: Rejection) -> None:
        progress = self.progress
        progress.rejected += 1
        progress.recent_rejections = [*progress.recent_rejections, rejection][-_REJECTIONS_SHOWN:]
        if progress.rejected <= 100 or progress.rejected % 1000 == 0:
            log.warning("skipped a malformed entry", extra={"graph": self._name, **dict(rejection)})
