"""The methods about the history, rules and alerts."""

from collections.abc import Hashable, Iterable
from datetime import datetime
from typing import Any

from engine.errors import InvalidParameterError
from engine.facets.base import Facet, gives_nodes
from engine.graph.attributes import Where
from engine.graph.events import check_id, check_time
from engine.graph.values import Node, format_time
from engine.measures import require_node_measure
from engine.monitoring.alerting import AlertLog
from engine.monitoring.history import History, Schedule
from engine.monitoring.monitor import Hooks, Monitor
from engine.monitoring.points import Scores
from engine.monitoring.queries import HistoryPoint, Movers, Series, find_movers
from engine.monitoring.rules import Alert, Rule

Time = float | str | datetime


class Monitoring(Facet):
    """The history and the alerts are kept in memory, within the service's default limits."""

    _rules_added = 0

    @gives_nodes
    def history(
        self,
        measure: str,
        nodes: Iterable[Hashable],
        *,
        since: Time | None = None,
        until: Time | None = None,
    ) -> dict[Node, list[HistoryPoint]]:
        """For each node, its score and rank at the points of the history when it existed."""
        history, group = self._history_of(measure), self._ids.of_group(nodes)
        ids = [check_id(x, "node") for x in ([group] if isinstance(group, str | int) else group)]
        runs = [run for run in history.runs if measure in run.measures]
        series = Series(ids, runs, check_time(since), check_time(until))
        for run in series.runs:
            series.add(run, history.scores(run, measure))
        return series.points

    @gives_nodes
    def movers(self, measure: str, since: Time, *, limit: int = 10, where: object = None) -> Movers:
        """The largest rises and falls from the latest point that is not after `since` to now."""
        before, nodes = self._scores_at(measure, since), self._core.nodes
        now = Scores(nodes.names, self._core.scores(measure))
        return find_movers(before, now, limit, self._nodes_where(where))

    @gives_nodes
    def add_rule(self, measure: str, **fields: Any) -> Rule:
        """Add a rule with `factor`, `min_change` and `within_seconds`, or with `above`.

        `where` or `nodes` narrows it. It is checked now, after each change, and at each point.
        """
        if fields.get("nodes") is not None:
            fields["nodes"] = self._ids.of_group(fields["nodes"])
        rule = Rule.of(f"rule_{self._rules_added + 1}", {"measure": measure, **fields})
        rule.require_fit(
            self._core.config.measures, self._monitor.schedule if self._monitor else None
        )
        monitor = self._monitor or self._start_monitor(None)
        monitor.alerter.rules[rule.id] = rule
        self._rules_added += 1
        monitor.commit()
        return rule

    def remove_rule(self, rule: Rule | str) -> None:
        """Remove a rule, or the one with an id. Its alerts stay."""
        name = rule.id if isinstance(rule, Rule) else rule
        if self._monitor is None or name not in self._monitor.alerter.rules:
            raise InvalidParameterError(f"The graph has no rule {name!r}.")
        self._monitor.alerter.remove(name)

    @gives_nodes
    def rules(self) -> list[Rule]:
        """The rules, oldest first."""
        return list(self._monitor.alerter.rules.values()) if self._monitor else []

    @gives_nodes
    def alerts(self, after: int = 0) -> list[Alert]:
        """The alerts whose id is greater than `after`, oldest first."""
        return [x for x in self._monitor.log.alerts if x.id > after] if self._monitor else []

    def _start_monitor(self, schedule: Schedule | None) -> Monitor:
        self._monitor = Monitor(self._core, schedule, History(), AlertLog(), Hooks())
        return self._monitor

    def _history_of(self, measure: str) -> History:
        require_node_measure(measure, "The history")
        if self._monitor is None or self._monitor.schedule is None:
            raise InvalidParameterError(
                'This graph has no history. Create it with history={"every_seconds": 3600}.'
            )
        if measure not in self._core.config.measures:
            raise InvalidParameterError(f"{measure} is not live, so the history does not have it.")
        return self._monitor.history

    def _scores_at(self, measure: str, time: Time) -> Scores:
        history, seconds = self._history_of(measure), check_time(time) or 0
        position = history.position_at(seconds)
        if position < 0 or measure not in history.runs[position].measures:
            raise InvalidParameterError(
                f"The history has no point with {measure} at or before {format_time(seconds)}."
            )
        return history.scores(history.runs[position], measure)

    def _nodes_where(self, where: object) -> set[str] | None:
        """The nodes that pass a filter. None if there is no filter."""
        if not (conditions := Where.of(where)):
            return None
        nodes = self._core.nodes
        return {str(nodes.names[slot]) for slot in conditions.slots_in(nodes.attributes)}
