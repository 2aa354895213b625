"""Group betweenness (Everett and Borgatti, 1999), in memory that is linear in the graph.

It is the sum of g(s, t | C) / g(s, t) over pairs of nodes s and t. It follows the graph's distance.

    C, the group                                  `member`
    g(s, t), the number of shortest paths         `counts`
    g(s, t | C), those of them that touch C       `touched`

On the path a-b-c-d-e, the group {b, d} lies between all three pairs of the other nodes:

>>> from centralive import LiveGraph
>>> LiveGraph(list(zip("abcd", "bcde"))).group_betweenness(["b", "d"])
GroupScore(score=3.0, score_with_endpoints=22.0)
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analyses.effort import Progress
from engine.analyses.groups.coverage import BETWEEN, WITH_ENDPOINTS
from engine.analyses.groups.in_hops import HopCoverage
from engine.analyses.groups.in_lengths import LengthCoverage
from engine.core import Core
from engine.graph.events import NodeId
from engine.runtime.arrays import Floats, resized


@dataclass(frozen=True, slots=True)
class GroupScore:
    """How many shortest paths a group of nodes sits on."""

    score: float
    """The sum over the pairs with both ends outside the group. An undirected pair counts once."""
    score_with_endpoints: float
    """The sum over all ordered pairs that have a path, including each node paired with itself."""


class Covered(NamedTuple):
    """A group's scores, and by slot what each other node would add to `score_with_endpoints`."""

    score: float
    score_with_endpoints: float
    gains: Floats


class GroupScorer:
    """Scores any number of groups of one graph. Each costs one search from every node."""

    def __init__(self, core: Core) -> None:
        graph, metric = core.graph, core.config.method.metric
        self._directed = graph.directed
        self._present = resized(core.nodes.present(), graph.size)
        self._cover = (
            HopCoverage(graph, core.executor)
            if metric.is_plain
            else LengthCoverage(graph, metric, core.executor)
        )
        # No search starts at a node without outgoing arcs. Its only path is that to itself.
        self._unsearched = self._present & (graph.out_arcs.degree == 0)

    def score(self, slots: Sequence[int], progress: Progress | None = None) -> Covered:
        """The scores of the group in some slots."""
        inside = np.zeros(len(self._present), np.bool_)
        inside[list(slots)] = True
        sums, gains = self._cover(inside, progress)
        return Covered(
            float(sums[BETWEEN]) / (1 if self._directed else 2),
            float(sums[WITH_ENDPOINTS] + np.count_nonzero(self._unsearched & inside)),
            np.where(inside | ~self._present, -np.inf, gains + self._unsearched),
        )


def group_betweenness(
    core: Core, nodes: Iterable[NodeId], progress: Progress | None = None
) -> GroupScore:
    """The exact scores of one group."""
    slots = core.nodes.slots_of(nodes)
    covered = GroupScorer(core).score(slots, progress)
    return GroupScore(covered.score, covered.score_with_endpoints)
