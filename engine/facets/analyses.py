"""The methods that run an analysis."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from engine.analyses.effort import Progress
from engine.analyses.explain import Explanation, explain
from engine.analyses.groups.best import BestGroup, best_group
from engine.analyses.groups.betweenness import GroupScore, group_betweenness
from engine.analyses.spread import spread
from engine.analyses.steering.search import Proposal, steer
from engine.analyses.what_if import WhatIf, what_if
from engine.facets.base import Facet
from engine.graph.events import Event, NodeId, check_events

if TYPE_CHECKING:
    from engine.analyses.compare import Comparison


class Analyses(Facet):
    """None of them changes the graph."""

    def group_betweenness(
        self, nodes: Iterable[NodeId], *, progress: Progress | None = None
    ) -> GroupScore:
        """How many shortest paths a group sits on. `progress` is told the share that is done."""
        return group_betweenness(self._core, nodes, progress)

    def best_group(
        self, size: int, *, time_limit_seconds: float | None = 10, progress: Progress | None = None
    ) -> BestGroup:
        """The nodes that together sit on the most shortest paths, or the best found in the time."""
        return best_group(self._core, size, time_limit_seconds, progress)

    def explain(
        self, node: NodeId, *, limit: int | None = 10, progress: Progress | None = None
    ) -> Explanation:
        """Whose shortest paths a node carries, where they lead, and through which neighbours."""
        return explain(self._core, node, limit, progress)

    def what_if(
        self,
        events: Iterable[Event | Mapping[str, Any]],
        measure: str = "betweenness",
        **parameters: object,
    ) -> WhatIf:
        """The changes of score and rank that some events would cause, the largest first."""
        variant = str(self._core.variant(measure, **parameters))
        return what_if(self._core, self._fitting(check_events(events)), variant)

    def steer(
        self,
        measure: str,
        targets: Mapping[NodeId, float | str],
        *,
        budget: int = 1,
        allow: Collection[str] = ("insert", "delete"),
        time_limit_seconds: float | None = 20,
        progress: Progress | None = None,
    ) -> Proposal:
        """Edge edits that bring nodes near a score, `"max"` or `"min"`. This is a heuristic."""
        return steer(self._core, measure, targets, budget, allow, time_limit_seconds, progress)

    def spread(
        self, nodes: Iterable[NodeId], *, fading: float = 1, max_steps: int | None = None
    ) -> list[list[str]]:
        """Whom some nodes win over at each step of the threshold model, themselves first."""
        return spread(self._core, nodes, fading, max_steps)

    def compare(self, measures: Sequence[str], *, progress: Progress | None = None) -> "Comparison":
        """How some measures differ. Each is a name, or a variant such as `ltr:fading=0.5`."""
        from engine.analyses.compare import compare  # noqa: PLC0415  # scipy.stats takes a second.

        return compare(self._core, measures, progress)
