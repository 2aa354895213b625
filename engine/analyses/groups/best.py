"""The group that lies on the most shortest paths, by branch and bound (Lara Sarmiento, 2017).

`score_with_endpoints` is monotone and submodular. So adding r nodes to a group gains at most the
sum of the r largest gains of single nodes. The search starts from the greedy group, and skips each
branch whose bound does not beat the best group so far. If time runs out, the largest bound of the
remaining branches is the `upper_bound` of the result.

    k, the size of the group    `size`
    U, a partial group          `_Branch.group`
    bc(U)                       `_Branch.value`
    bc(U + x) - bc(U)           `_Branch.gains`

On the path a-b-c-d-e-f, c and d have the highest betweenness, but they are not the best pair:

>>> from centralive import LiveGraph
>>> graph = LiveGraph(list(zip("abcde", "bcdef")))
>>> graph.group_betweenness(["c", "d"]).score_with_endpoints
28.0
>>> best = graph.best_group(2)
>>> best.score_with_endpoints, best.optimal
(30.0, True)
"""

from dataclasses import dataclass

import numpy as np

from engine.analyses.effort import Effort, Progress
from engine.analyses.groups.betweenness import Covered, GroupScorer
from engine.core import Core
from engine.errors import InvalidParameterError
from engine.graph.values import Node
from engine.runtime.arrays import Floats, Integers

_TIE = 1 + 1e-12
_MOST_CANDIDATES = 20_000_000
"""Branch and bound keeps size × nodes candidates in memory. Above this, only greedy runs."""


@dataclass(frozen=True, slots=True)
class BestGroup:
    """The best group that was found."""

    nodes: list[Node]
    score: float
    score_with_endpoints: float
    optimal: bool
    """Whether no group of this size is better."""
    upper_bound: float
    """No group of this size has a greater `score_with_endpoints`."""


@dataclass(slots=True)
class _Branch:
    """A group so far, and the candidates for its next member by falling gain."""

    group: list[int]
    value: float
    candidates: Integers
    gains: Floats
    tried: int = 0

    @classmethod
    def of(cls, group: list[int], covered: Covered, candidates: Integers) -> "_Branch":
        ordered = candidates[np.argsort(-covered.gains[candidates], kind="stable")]
        return cls(group, covered.score_with_endpoints, ordered, covered.gains[ordered])

    def bound(self, size: int) -> float:
        """The most that a group of that size can score with the candidates not yet tried."""
        gains = self.gains[self.tried :][: size - len(self.group)]
        return self.value + float(gains.sum()) if len(gains) == size - len(self.group) else 0.0


def best_group(
    core: Core, size: int, time_limit_seconds: float | None, progress: Progress | None = None
) -> BestGroup:
    """Search until the best group is proven, or time is up."""
    if (
        isinstance(size, bool)
        or not isinstance(size, int | np.integer)
        or not 1 <= size <= len(core.nodes)
    ):
        raise InvalidParameterError(
            f"size is {size!r}, and the graph has {len(core.nodes)} nodes. "
            "Use a size from 1 to that."
        )
    effort, scorer = Effort(time_limit_seconds, progress), GroupScorer(core)
    root = _Branch.of([], scorer.score([]), np.flatnonzero(core.nodes.present()))
    # A sample only estimates how many pairs have a path, and an estimate is no bound.
    reach = core.totals_for("closeness").reach_out.sum() if core.is_exact() else np.inf
    all_pairs = float(reach + len(core.nodes))
    group, covered, bound = _greedy(scorer, root, size, effort)
    bound = min(bound, all_pairs)
    if bound > covered.score_with_endpoints * _TIE and size * len(core.nodes) <= _MOST_CANDIDATES:
        better, unsearched = _branch_and_bound(
            scorer, root, size, covered.score_with_endpoints, effort
        )
        bound = min(bound, unsearched)
        if better:
            group, covered = better, scorer.score(better)
    value = covered.score_with_endpoints
    optimal = bound <= value * _TIE**2
    names = [str(core.nodes.names[slot]) for slot in group]
    return BestGroup(names, covered.score, value, optimal, value if optimal else bound)


def _greedy(
    scorer: GroupScorer, root: _Branch, size: int, effort: Effort
) -> tuple[list[int], Covered, float]:
    """Add the node with the largest gain until the group is full. Also returns an upper bound.

    If time is short, all missing nodes are added in one step.
    """
    branch, bound = root, root.bound(size)
    while True:
        missing = size - len(branch.group)
        in_time = (
            effort.allows_another(len(branch.group) / size / 2, steps=2) and branch.gains[0] > 0
        )
        group = branch.group + branch.candidates[: 1 if in_time else missing].tolist()
        covered = scorer.score(group)
        branch = _Branch.of(group, covered, np.setdiff1d(root.candidates, group))
        bound = min(bound, branch.value + float(branch.gains[:size].sum()))
        if len(group) == size:
            return group, covered, bound


def _branch_and_bound(
    scorer: GroupScorer, root: _Branch, size: int, best: float, effort: Effort
) -> tuple[list[int] | None, float]:
    """Returns a group that beats `best` or None, and a bound on the branches not searched."""
    better, stack, opening_gap = None, [root], max(root.bound(size) - best, 1e-9)
    while stack:
        branch = stack[-1]
        if (bound := branch.bound(size)) <= best * _TIE:
            stack.pop()
            continue
        group = [*branch.group, int(branch.candidates[branch.tried])]
        if len(group) == size:
            better, best = group, bound
        elif not effort.allows_another(
            1 - max(root.bound(size) - best, 0.1) / opening_gap / 2, steps=2
        ):
            return better, max(each.bound(size) for each in stack)
        else:
            stack.append(
                _Branch.of(group, scorer.score(group), branch.candidates[branch.tried + 1 :])
            )
        branch.tried += 1
    return better, 0.0
