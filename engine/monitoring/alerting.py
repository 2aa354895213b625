"""Checks rules against a live graph. A rule fires once for a node, until it has been false."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from engine.graph.attributes import Where
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.monitoring.history import History
from engine.monitoring.rules import Alert, Baseline, Rule
from engine.runtime.arrays import Floats, Integers

DEFAULT_ALERTS = 100_000


class AlertLog:
    """The newest alerts, and the nodes for which each rule is true. This one is in memory."""

    def __init__(self) -> None:
        self.last_id = 0
        self.firing: dict[str, set[str]] = {}
        """By the key of a rule."""
        self.alerts = deque[Alert](maxlen=DEFAULT_ALERTS)

    def copy(self) -> "AlertLog":
        """One that changes independently."""
        log = AlertLog()
        log.last_id, log.alerts = self.last_id, self.alerts.copy()
        log.firing = {key: nodes.copy() for key, nodes in self.firing.items()}
        return log

    def add(self, alert: Alert) -> None:
        """Keep an alert."""
        self.alerts.append(alert)

    def note_firing(self, key: str, began: Collection[str], ended: Collection[str]) -> None:
        """Hear of a change to `firing`."""


class Alerter:
    """A graph's rules, each under a key that no other rule has ever had."""

    def __init__(self, nodes: NodeTable, history: History, log: AlertLog) -> None:
        self.rules: dict[str, Rule] = {}
        self.basis = 0
        """A point that was recorded under other settings is no baseline."""
        self._nodes, self._history, self._log = nodes, history, log
        self._baselines: dict[tuple[int, str], Baseline] = {}
        """By the number of a run and a measure, those that the last check used."""
        self._true_slots: dict[str, Integers] = {}
        """What the last check found. It is forgotten when any id or attribute changes."""

    def remove(self, key: str) -> None:
        """Forget a rule. Its alerts stay."""
        del self.rules[key]
        self._true_slots.pop(key, None)
        self._log.note_firing(key, (), self._log.firing.pop(key, ()))

    def follow(self, net: NetChange | None) -> None:
        """Hear of a change to the graph. None stands for any change."""
        if net is None:
            self._baselines.clear()
        elif net.names:
            for baseline in self._baselines.values():
                baseline.follow(net.names.items(), len(self._nodes.names))
        if net is None or net.names or net.attributes:
            self._true_slots.clear()

    def next_change(self, time: float) -> float:
        """The first time after a time at which some rule gets another baseline, or infinity."""
        runs, earliest = self._history.runs, math.inf
        for span in {rule.within_seconds for rule in self.rules.values()}:
            if span and (position := self._history.position_at(time - span) + 1) < len(runs):
                earliest = min(earliest, runs[position].first + span)
        return earliest

    def check(self, scores: Mapping[str, Floats], time: float | None) -> None:
        """Raise the new alerts. A rule waits while its measure has no scores or no baseline."""
        earlier, self._baselines = self._baselines, {}
        for key, rule in self.rules.items():
            if rule.measure not in scores:
                continue
            if rule.above is not None:
                self._check(key, scores[rule.measure], None, time)
            elif time is not None and (baseline := self._baseline(rule, time, earlier)):
                self._check(key, scores[rule.measure], baseline.by_slot, time)

    def _baseline(
        self, rule: Rule, time: float, earlier: Mapping[tuple[int, str], Baseline]
    ) -> Baseline | None:
        history, nodes = self._history, self._nodes
        position = history.position_at(time - (rule.within_seconds or 0))
        if position < 0 or rule.measure not in (run := history.runs[position]).measures:
            return None
        if run.basis != self.basis:
            return None
        if (key := (run.number, rule.measure)) not in self._baselines:
            self._baselines[key] = earlier.get(key) or Baseline(
                history.scores(run, rule.measure), nodes.slots, len(nodes.names)
            )
        return self._baselines[key]

    def _check(self, key: str, scores: Floats, baseline: Floats | None, time: float | None) -> None:
        rule, log = self.rules[key], self._log
        slots = np.flatnonzero(rule.holds(scores, baseline))
        if key in self._true_slots and np.array_equal(slots, self._true_slots[key]):
            return
        self._true_slots[key] = slots
        true, firing = self._selected(rule, slots.tolist()), log.firing.get(key, set())
        began = sorted(true.keys() - firing, key=lambda node: (-scores[true[node]], node))
        log.note_firing(key, began, firing - true.keys())
        log.firing[key] = set(true)
        for node in began:
            log.last_id += 1
            before = None if baseline is None else baseline.item(true[node])
            log.add(Alert(log.last_id, rule.id, node, time, scores.item(true[node]), before))

    def _selected(self, rule: Rule, slots: Iterable[int]) -> dict[str, int]:
        """The id and slot of those of some nodes that a rule is about."""
        names, attributes = self._nodes.names, self._nodes.attributes
        if where := Where.of(rule.where):
            slots = (slot for slot in slots if where.matches(attributes.get(slot, {})))
        found = {name: slot for slot in slots if (name := names[slot])}
        return {x: found[x] for x in rule.nodes if x in found} if rule.nodes else found
