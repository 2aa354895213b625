"""Rules on the scores of all nodes, and the alerts that they raise."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.graph.attributes import Where, conditions_in
from engine.graph.values import Node, as_float, node_id
from engine.measures import find_measure
from engine.measures.ranking import TIE_TOLERANCE
from engine.monitoring.history import Schedule
from engine.monitoring.points import Scores, first_multiple
from engine.runtime.arrays import Flags, Floats, resized

_LEAST = {"factor": 1, "min_change": 0, "within_seconds": 1e-3, "above": 0}


@dataclass(frozen=True, slots=True)
class Rule:
    """Either a *jump* over a baseline from `within_seconds` ago, or a score `above` a level."""

    id: str
    measure: str
    factor: float | None = None
    min_change: float | None = None
    within_seconds: float | None = None
    above: float | None = None
    where: tuple[str, ...] = ()
    nodes: tuple[Node, ...] = ()

    @classmethod
    def of(cls, name: str, fields: Mapping[str, Any]) -> Self:
        """Check a rule. The message of an error starts with the field that is wrong."""
        given = {key: value for key, value in fields.items() if value is not None}
        if unknown := given.keys() - {"measure", "where", "nodes", *_LEAST}:
            raise InvalidParameterError(f"{min(unknown)} is not a field of a rule.")
        numbers = {key: as_float(given[key]) for key in _LEAST if key in given}
        for key, number in numbers.items():
            if not _LEAST[key] <= number < math.inf:
                raise InvalidParameterError(
                    f"{key} is {given[key]!r}. Use a finite number from {_LEAST[key]} up."
                )
        if numbers.get("within_seconds", 0) >= 1e12:
            raise InvalidParameterError("within_seconds is too large. Use less than 1e12.")
        _require_one_kind(numbers.keys())
        where, nodes = conditions_in(given.get("where")), given.get("nodes", ())
        Where.of(where)
        try:
            listed = tuple(map(node_id, [nodes] if isinstance(nodes, str | int) else nodes))
        except ValueError as advice:
            raise InvalidParameterError(f"nodes has a bad id. {advice}.") from None
        return cls(name, given["measure"], where=tuple(where), nodes=listed, **numbers)

    def require_fit(self, live: Collection[str], schedule: Schedule | None) -> None:
        """Refuse a rule that a graph with those live measures and that history cannot check."""
        if find_measure(self.measure).on_edges:
            raise InvalidParameterError(f"measure is {self.measure}. Rules are about nodes.")
        if self.measure not in live:
            raise InvalidParameterError(
                f"measure is {self.measure}, which is not live. Add it to the graph's measures."
            )
        if self.within_seconds is None:
            return
        if schedule is None:
            raise InvalidParameterError(
                "within_seconds needs a baseline from the history. Give the graph the setting "
                "history."
            )
        every, keep = schedule
        if keep and (needed := first_multiple(self.within_seconds, every) * every) > keep:
            raise InvalidParameterError(
                f"within_seconds needs a history of {needed:.12g} seconds, and the graph's "
                f"keep_seconds is {keep:.12g}."
            )

    def holds(self, scores: Floats, baseline: Floats | None) -> Flags:
        """For which scores the condition is true. Rounding errors decide nothing."""
        least, most = scores * (1 - TIE_TOLERANCE), scores * (1 + TIE_TOLERANCE)
        if baseline is None:
            return least > (math.inf if self.above is None else self.above)
        needed = np.maximum(baseline * (self.factor or 1), baseline + (self.min_change or 0))
        return (least > baseline) & (most >= needed)


def _require_one_kind(given: Collection[str]) -> None:
    if "above" in given:
        if others := sorted(set(given) - {"above"}):
            raise InvalidParameterError(f"{others[0]} is for a jump. Leave out either it or above.")
    elif not {"factor", "min_change"}.intersection(given):
        raise InvalidParameterError("factor is missing. Give factor or min_change, or else above.")
    elif "within_seconds" not in given:
        raise InvalidParameterError("within_seconds is missing. A jump needs a span of time.")


class Alert(NamedTuple):
    """A rule has become true for a node. Alerts are numbered from 1."""

    id: int
    rule: str
    node: Node
    time: float | None
    """The event time, if any is known."""
    score: float
    baseline: float | None
    """None for a rule with `above`."""


class Baseline:
    """The scores of an earlier point, in the slots that their nodes have now."""

    def __init__(self, earlier: Scores, slots: Mapping[str, int], size: int) -> None:
        self._by_node = dict(earlier.above_zero())
        self.by_slot: Floats = np.zeros(size + 1)
        # The nodes that have gone all land in the last entry, which no slot has.
        self.by_slot[[slots.get(node, size) for node in self._by_node]] = [*self._by_node.values()]
        self.by_slot = self.by_slot[:size]

    def follow(self, renamed: Iterable[tuple[int, str | None]], size: int) -> None:
        """Some slots have got other nodes."""
        if size != len(self.by_slot):
            self.by_slot = resized(self.by_slot, size)
        for slot, name in renamed:
            self.by_slot[slot] = self._by_node.get(name, 0)
