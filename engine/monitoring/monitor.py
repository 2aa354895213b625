"""Stands between the events and a graph, to record its history and to check its rules.

The point at a time T has all events up to and including T. So it is recorded when the first later
event comes, just before that event is staged.
"""

import contextlib
import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from engine.core import Core
from engine.errors import DivergenceError
from engine.graph.batch import EventBatch
from engine.graph.net_change import NetChange
from engine.measures import find_measure
from engine.monitoring.alerting import Alerter, AlertLog
from engine.monitoring.history import History, Schedule
from engine.monitoring.points import basis_of, first_multiple, last_multiple
from engine.monitoring.rules import Rule
from engine.runtime.arrays import Floats
from engine.state import GraphConfig


@dataclass(slots=True)
class Hooks:
    """What the owner of a monitor wants to hear of."""

    staged: Callable[[], None] = field(default=lambda: None)
    committed: Callable[[NetChange], None] = field(default=lambda _: None)
    recorded: Callable[[], None] = field(default=lambda: None)
    """A point is complete, with its alerts."""


class MonitorState(NamedTuple):
    """A copy of a monitor that keeps its history and its alerts in memory."""

    schedule: Schedule | None
    history: History
    log: AlertLog
    rules: dict[str, Rule]
    now: float | None
    has_changed: bool


class Monitor:
    """Use its `stage`, `configure` and `commit` in place of those of the core.

    Events may be played again after a restart. A point that the history has had is then skipped.
    """

    def __init__(
        self, core: Core, schedule: Schedule | None, history: History, log: AlertLog, hooks: Hooks
    ) -> None:
        self.schedule, self.history, self.log = schedule, history, log
        self.alerter = Alerter(core.nodes, history, log)
        self.alerter.basis = basis_of(core.config)
        self.now: float | None = None
        """The newest time seen since there has been a history or a rule."""
        self.late_events = 0
        """How many events came after the point that they belong to."""
        self.is_paused = False
        """Whether points are skipped, because they would belong to a history that is gone."""
        self._core, self._hooks = core, hooks
        self._has_changed = True
        """Whether the scores may differ from those of the last point."""

    @classmethod
    def restore(cls, core: Core, state: MonitorState) -> Self:
        """Carry on from a `snapshot`."""
        monitor = cls(core, state.schedule, state.history, state.log, Hooks())
        monitor.alerter.rules, monitor.now = state.rules, state.now
        monitor._has_changed = state.has_changed
        return monitor

    def snapshot(self) -> MonitorState:
        """A copy of the present state."""
        history, rules = copy.deepcopy(self.history), self.alerter.rules.copy()
        return MonitorState(
            self.schedule, history, self.log.copy(), rules, self.now, self._has_changed
        )

    def names(self) -> set[str]:
        """Every node that the history, a rule or an alert names."""
        return self.history.names().union(
            (alert.node for alert in self.log.alerts),
            *(rule.nodes for rule in self.alerter.rules.values()),
            *self.log.firing.values(),
        )

    def stage(self, batch: EventBatch) -> None:
        """Stage events, and record the points that they pass."""
        if self.schedule is None:
            if self.alerter.rules:
                self._move_on(batch.newest_time())
            self._stage(batch)
            return
        every, start = self.schedule.every_seconds, 0
        self._move_on(self._core.event_time())
        if self.now is None and not np.isnan(batch.times).all():
            self.now = batch.times.item(np.isnan(batch.times).argmin())
        newest = np.fmax.accumulate(
            np.fmax(batch.times, -math.inf if self.now is None else self.now)
        )
        while self.now is not None and start < len(batch):
            point = first_multiple(self.now, every)
            stop = int(newest.searchsorted(point * every, side="right"))
            self.late_events += int((batch.times[start:stop] <= (point - 1) * every).sum())
            if stop == len(batch):
                self.now = newest.item(-1)
                break
            if stop > start:
                self._stage(batch[start:stop])
            self._record(self.schedule, point, first_multiple(newest.item(stop), every))
            start, self.now = stop, newest.item(stop)
        self._stage(batch[start:])

    def configure(self, config: GraphConfig, schedule: Schedule | None) -> None:
        """Change the settings. The caller decides what becomes of a history that is turned off."""
        self._core.configure(config)
        if (schedule is None) != (self.schedule is None):
            self.now, self.late_events = None, 0
        self.schedule, self._has_changed = schedule, True
        self.alerter.basis = basis_of(config)
        self.alerter.follow(None)

    def commit(self) -> None:
        """Bring the scores up to date, and check the rules."""
        self._commit()
        if rules := self.alerter.rules.values():
            self._move_on(self._core.event_time())
            self.alerter.check(self._scores({rule.measure for rule in rules}), self.now)

    def is_due(self, time: float) -> bool:
        """Whether moving event time on to a time would record a point, or expire anything."""
        if self.schedule and self.now is not None:
            every = self.schedule.every_seconds
            if first_multiple(self.now, every) * every < time:
                return True
        return self._core.is_due(time)

    def _record(self, schedule: Schedule, point: int, end: int) -> None:
        """Record the points from one multiple up to another. No event lies between them."""
        history, every = self.history, schedule.every_seconds
        if (done := history.extent.recorded_until) is not None:
            point = max(point, last_multiple(done, every) + 1)
        if schedule.keep_seconds and not self.alerter.rules:
            point = max(point, end - 2 - int(schedule.keep_seconds / every))
        while point < end and not self.is_paused:
            time = point * every
            if self._core.event_time() is not None:
                self._core.stage(EventBatch.tick(time))
            self._commit()
            scores = self._scores(self._core.config.measures)
            if self._has_changed or not history.can_extend():
                history.record(
                    time,
                    schedule,
                    self._core.nodes.names,
                    scores,
                    estimate=self._core.estimate(),
                    basis=self.alerter.basis,
                )
            else:
                history.extend(time, schedule)
            self._has_changed = False
            self.alerter.check(scores, time)
            # Until something expires or a baseline moves, all points and all checks are the same.
            calm = min(self._core.next_expiry(), self.alerter.next_change(time), end * every)
            point = max(point + 1, last_multiple(max(calm, time), every))
            history.extend((point - 1) * every, schedule)
            self._hooks.recorded()

    def _stage(self, batch: EventBatch) -> None:
        self._core.stage(batch)
        self._hooks.staged()

    def _commit(self) -> None:
        net = self._core.commit()
        self._has_changed |= bool(net)
        self.alerter.follow(net)
        self._hooks.committed(net)

    def _move_on(self, time: float | None) -> None:
        if time is not None and (self.now is None or time > self.now):
            self.now = time

    def _scores(self, measures: Iterable[str]) -> dict[str, Floats]:
        """Those of some measures that are live, score nodes, and have scores now."""
        core, scores = self._core, {}
        for name in measures:
            if name in core.config.measures and not find_measure(name).on_edges:
                with contextlib.suppress(DivergenceError):
                    scores[name] = np.where(core.nodes.present(), core.scores(name), 0)
        return scores
