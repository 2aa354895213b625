"""Joins a graph's monitor to its stream and to what Redis holds of its history."""

from collections.abc import Callable, Mapping

from api_schemas.base import reaches
from api_schemas.graphs import GraphSettings
from api_schemas.monitoring import HistoryStatus, Rule
from engine.core import Core
from engine.graph.net_change import NetChange
from engine.monitoring.monitor import Hooks, Monitor
from service.scoring.conversions import config_of, rule_of, schedule_of
from service.store.checkpoints import Checkpoint
from service.store.progress import Progress
from service.store.records import Records


class Recorder:
    """The records can be ahead of the checkpoint. What they have is not recorded again."""

    def __init__(
        self,
        core: Core,
        checkpoint: Checkpoint,
        records: Records,
        staged: Callable[[], None],
        committed: Callable[[NetChange], None],
    ) -> None:
        progress, self._records = checkpoint.progress, records
        hooks = Hooks(staged, committed, records.flush_if_due)
        schedule = schedule_of(checkpoint.settings)
        self.monitor = monitor = Monitor(core, schedule, records.history, records, hooks)
        monitor.now = progress.monitor_time
        monitor.late_events = progress.history.late_events if progress.history else 0
        monitor.is_paused = not reaches(progress.version, records.position.cleared_at)
        self._rules: dict[str, Rule] = {}
        for version, rule in checkpoint.rules.items():
            self.add_rule(rule, version)

    def rules(self) -> Mapping[str, Rule]:
        """A copy of the rules, by the version that added each."""
        return self._rules.copy()

    def add_rule(self, rule: Rule, version: str) -> None:
        """Check a rule from here on."""
        self._rules[version], self.monitor.alerter.rules[version] = rule, rule_of(rule)

    def remove_rule(self, name: str) -> None:
        """Stop checking a rule."""
        for version in [key for key, rule in self._rules.items() if rule.id == name]:
            del self._rules[version]
            self.monitor.alerter.remove(version)

    def configure(self, settings: GraphSettings, version: str) -> None:
        """Take over new settings. A history that is turned off is deleted."""
        monitor, position = self.monitor, self._records.position
        if monitor.schedule and not settings.history and not reaches(position.cleared_at, version):
            monitor.history.clear()
            position.cleared_at = version
        monitor.is_paused = not reaches(version, position.cleared_at)
        monitor.configure(config_of(settings), schedule_of(settings))

    def finish(self, progress: Progress) -> None:
        """Store what a batch has recorded, and describe it in the progress."""
        monitor, history = self.monitor, self.monitor.history
        self._records.flush()
        progress.monitor_time, progress.alerts = monitor.now, monitor.log.last_id
        progress.history = monitor.schedule and HistoryStatus(
            points=history.extent.points,
            bytes=history.extent.size,
            oldest=history.runs[0].first if history.runs else None,
            newest=history.runs[-1].last if history.runs else None,
            thinned_until=history.extent.thinned_until,
            late_events=monitor.late_events,
        )
