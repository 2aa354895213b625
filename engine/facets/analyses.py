"""The methods that run an analysis."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from engine.analyses.effort import Progress
from engine.analyses.explain import Explanation, explain
from engine.analyses.groups.best import BestGroup, best_group
from engine.analyses.groups.betweenness import GroupScore, group_betweenness
from engine.analyses.spread import spread
from engine.analyses.steering.search import Proposal, steer
from engine.analyses.what_if import WhatIf, what_if
from engine.facets.base import Facet, gives_nodes, takes_nodes
from engine.graph.events import Event
from engine.graph.values import Node

if TYPE_CHECKING:
    from engine.analyses.compare import Comparison


class Analyses(Facet):
    """None of them changes the graph."""

    @takes_nodes
    def group_betweenness(
        self, nodes: Iterable[Hashable], *, progress: Progress | None = None
    ) -> GroupScore:
        """How many shortest paths a group sits on. `progress` is told the share that is done."""
        return group_betweenness(self._core, self._ids.of_group(nodes), progress)

    @gives_nodes
    def best_group(
        self, size: int, *, time_limit_seconds: float | None = 10, progress: Progress | None = None
    ) -> BestGroup:
        """The nodes that together sit on the most shortest paths, or the best found in the time."""
        return best_group(self._core, size, time_limit_seconds, progress)

    @gives_nodes
    def explain(
        self, node: Hashable, *, limit: int | None = 10, progress: Progress | None = None
    ) -> Explanation:
        """Whose shortest paths a node carries, where they lead, and through which neighbours."""
        return explain(self._core, self._ids.of(node), limit, progress)

    @gives_nodes
    def what_if(
        self,
        events: Iterable[Event | Mapping[str, Any]],
        measure: str = "betweenness",
        **parameters: object,
    ) -> WhatIf:
        """The changes of score and rank that some events would cause, the largest first."""
        variant = str(self._core.variant(measure, **self._ids.of_parameters(parameters)))
        return what_if(self._core, self._batch_of(events), variant)

    @gives_nodes
    def steer(
        self,
        measure: str,
        targets: Mapping[Any, float | str],
        *,
        budget: int = 1,
        allow: Collection[str] = ("insert", "delete"),
        time_limit_seconds: float | None = 20,
        progress: Progress | None = None,
    ) -> Proposal:
        """Edge edits that bring nodes near a score, `"max"` or `"min"`. This is a heuristic."""
        goals = {self._ids.of(node): goal for node, goal in targets.items()}
        return steer(self._core, measure, goals, budget, allow, time_limit_seconds, progress)

    @gives_nodes
    def spread(
        self, nodes: Iterable[Hashable], *, fading: float = 1, max_steps: int | None = None
    ) -> list[list[Node]]:
        """Whom some nodes win over at each step of the threshold model, themselves first."""
        return spread(self._core, self._ids.of_group(nodes), fading, max_steps)

    @takes_nodes
    def compare(self, measures: Sequence[str], *, progress: Progress | None = None) -> "Comparison":
        """How some measures differ. Each is a name, or a variant such as `ltr:fading=0.5`."""
        from engine.analyses.compare import compare  # noqa: PLC0415  # scipy.stats takes a second.

        return compare(self._core, measures, progress)
