"""Proposes edge edits that bring the scores of some nodes near their targets.

This is a heuristic that follows no single paper: a greedy search, and then a local search by swaps.
A candidate is judged by making the edit on a copy, which is one incremental update, and undoing it.
The best edit is kept, until the budget is spent. Then each kept edit in turn is taken back and
replaced by the best candidate, for as long as that helps.

    the objective, the sum of |score - target|    `_Search._loss`
    the present solution                          `_Search.kept`
    a greedy step, and a swap                     `keep_best`, `replace_oldest`

To take betweenness away from b, connect its two neighbours:

>>> from centralive import LiveGraph
>>> proposal = LiveGraph([("a", "b"), ("b", "c")]).steer("betweenness", {"b": 0}, allow="insert")
>>> proposal.events, proposal.before, proposal.after
([{'op': 'insert', 'source': 'a', 'target': 'c'}], {'b': 1.0}, {'b': 0.0})
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from engine.analyses.effort import Effort, Progress
from engine.analyses.steering.candidates import candidate_edits
from engine.core import Core
from engine.errors import DivergenceError, InvalidParameterError
from engine.graph.batch import DELETE, INSERT, OP_NAMES, OPS, CheckedEvent, EventBatch
from engine.graph.events import NodeId
from engine.graph.metric import NO_LENGTH_FOR_AN_INSERT
from engine.graph.retention import Retention
from engine.graph.values import Node
from engine.measures import require_node_measure
from engine.measures.ranking import TIE_TOLERANCE


@dataclass(frozen=True, slots=True)
class Proposal:
    """Edits, and the targets' scores without and with them."""

    events: list[dict[str, Any]]
    """The edits, in the form that `apply` takes. There may be fewer than the budget allows."""
    before: dict[Node, float]
    after: dict[Node, float]
    timed_out: bool
    """Whether the time limit cut the search short."""
    heuristic: bool = True
    """Always true: better edits may exist."""


def steer(
    core: Core,
    measure: str,
    targets: Mapping[NodeId, float | str],
    budget: int,
    allow: Collection[str],
    time_limit_seconds: float | None,
    progress: Progress | None = None,
) -> Proposal:
    """Minimise the sum of |score - target|. For the target `max`, the term is minus the score."""
    allow = [allow] if isinstance(allow, str) else allow
    if not allow or not set(allow) <= {"insert", "delete"}:
        raise InvalidParameterError(f"allow is {allow!r}. Use insert, delete or both of them.")
    if isinstance(budget, bool) or not isinstance(budget, int) or budget < 1:
        raise InvalidParameterError(f"budget is {budget!r}. Use a whole number from 1 up.")
    require_node_measure(core.variant(measure).name, "steer")
    if "insert" in allow and core.config.method.metric.has_lengths:
        raise InvalidParameterError(NO_LENGTH_FOR_AN_INSERT)
    state = core.state_for(measure)
    copy = Core(replace(state, config=replace(state.config, retention=Retention())), core.executor)
    search = _Search(copy, measure, targets, allow, Effort(time_limit_seconds, progress))
    search.keeps_last_edges = core.config.retention.expires_nodes
    before = search.scores()
    while len(search.kept) < budget and search.keep_best(len(search.kept) / budget / 2):
        pass
    # With one edit, the first choice was already the best.
    unchanged = int(budget == 1)
    while unchanged < len(search.kept) and search.in_time:
        unchanged = 0 if search.replace_oldest() else unchanged + 1
    events = [
        {"op": OP_NAMES[edit.op], "source": edit.source, "target": edit.target}
        for edit in search.kept
    ]
    return Proposal(events, before, search.scores(), not search.in_time)


class _Search:
    def __init__(
        self,
        core: Core,
        measure: str,
        targets: Mapping[NodeId, float | str],
        allow: Collection[str],
        effort: Effort,
    ) -> None:
        if not targets:
            raise InvalidParameterError(
                "targets is empty. Give at least one node a number, max or min."
            )
        for node, goal in targets.items():
            is_number = (
                isinstance(goal, int | float) and not isinstance(goal, bool) and math.isfinite(goal)
            )
            if not is_number and goal not in ("max", "min"):
                raise InvalidParameterError(
                    f"The target of {node!r} is {goal!r}. Use a number, max or min."
                ).about(node)
        self._core, self._measure, self._allow, self._effort = core, measure, allow, effort
        self._slots = [core.nodes.slot_of(node) for node in targets]
        self._maximised = np.array([goal == "max" for goal in targets.values()])
        self._goals = np.array(
            [0 if isinstance(goal, str) else goal for goal in targets.values()], float
        )
        self._scale = 0.0
        self.kept: list[CheckedEvent] = []
        self.in_time = True
        self.keeps_last_edges = False
        """Where a node goes with its last edge, deleting that would change more than an edge."""
        # The first update may have kernels to compile, which is no part of the time limit.
        for edit in islice(self._candidates(), 1):
            self._apply(edit)
            self._apply(_undoing(edit))
        effort.begin()

    def scores(self) -> dict[str, float]:
        values = self._core.scores(self._measure)
        return {str(self._core.nodes.names[slot]): float(values[slot]) for slot in self._slots}

    def keep_best(self, share_done: float, to_beat: float = math.inf) -> bool:
        """Make the best edit. False if none improves on the present state and on `to_beat`."""
        best, least = None, min(self._loss(), to_beat)
        for edit in self._candidates():
            if any((kept.source, kept.target) == (edit.source, edit.target) for kept in self.kept):
                continue
            self.in_time = self._effort.allows_another(share_done)
            if not self.in_time:
                break
            self._apply(edit)
            if self._is_below(loss := self._loss(), least):
                best, least = edit, loss
            self._apply(_undoing(edit))
        if best:
            self._make(best)
        return best is not None

    def replace_oldest(self) -> bool:
        """Take back the oldest edit, and try to find a better one. True if the solution changed.

        If there is no better one, the same edit is made again and becomes the newest.
        """
        with_it, edit = self._loss(), self.kept.pop(0)
        self._apply(_undoing(edit))
        if self.keep_best(0.75, to_beat=with_it) or not self._is_below(with_it, self._loss()):
            return True
        self._make(edit)
        return False

    def _candidates(self) -> Iterator[CheckedEvent]:
        """A delete carries its edge's weight and length, so that undoing it restores them."""
        names, graph, table = self._core.nodes.names, self._core.graph, self._core.graph.table
        for op, (u, v) in candidate_edits(self._core, self._slots, self._allow):
            edit = CheckedEvent(OPS[op], str(names[u]), str(names[v]))
            if edit.op == DELETE:
                if self.keeps_last_edges and min(len(graph.edges_at(x)) for x in (u, v)) == 1:
                    continue
                edge = table.edges(table.find(np.array([[u, v]], np.uint32)).astype(np.uint32))
                length = None if edge.lengths is None else edge.lengths.item()
                edit = edit._replace(weight=edge.weights.item(), length=length)
            yield edit

    def _apply(self, edit: CheckedEvent) -> None:
        self._core.apply(EventBatch.from_rows([edit]))

    def _make(self, edit: CheckedEvent) -> None:
        self._apply(edit)
        self.kept.append(edit)

    def _loss(self) -> float:
        try:
            values = self._core.scores(self._measure)[self._slots]
        except DivergenceError:
            return math.inf
        self._scale = float(values.sum())
        return float(np.where(self._maximised, -values, np.abs(values - self._goals)).sum())

    def _is_below(self, loss: float, other: float) -> bool:
        """Whether a loss is below another by more than the rounding error of the latest scores."""
        return loss < other - max(TIE_TOLERANCE * self._scale, 2 * math.ulp(min(loss, other)))


def _undoing(edit: CheckedEvent) -> CheckedEvent:
    return edit._replace(op=DELETE if edit.op == INSERT else INSERT)
