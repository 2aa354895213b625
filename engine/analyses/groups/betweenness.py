"""Group betweenness (Everett and Borgatti, 1999), in memory that is linear in the graph.

It is the sum of g(s, t | C) / g(s, t) over pairs of nodes s and t. The kernels are in `coverage`.

    C, the group                                  `member`
    g(s, t), the number of shortest paths         `counts`
    g(s, t | C), those of them that touch C       `touched`

On the path a-b-c-d-e, the group {b, d} lies between all three pairs of the other nodes:

>>> from engine import LiveGraph
>>> LiveGraph(list(zip("abcd", "bcde"))).group_betweenness(["b", "d"])
GroupScore(score=3.0, score_with_endpoints=22.0)
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analyses.effort import Progress
from engine.analyses.groups.coverage import (
    BETWEEN,
    WITH_ENDPOINTS,
    Coverage,
    cover_in_lanes,
    cover_one_by_one,
)
from engine.core import Core
from engine.graph.events import NodeId
from engine.paths.hops.scratch.driver import arcs_of
from engine.paths.hops.search.layout import Layout, SourceBatch
from engine.runtime.arrays import Floats
from engine.runtime.executor import Executor

_ARCS_WORTH_THREADS = 5000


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
        graph = core.graph
        self._directed = graph.directed
        self._present = core.nodes.present()
        self._executor = core.executor if graph.arc_count > _ARCS_WORTH_THREADS else Executor(1)
        self._layout = Layout(arcs_of(graph))
        self._spaces = self._layout.new_spaces(self._executor.threads)
        # No search starts at a node without outgoing arcs. Its only path is that to itself.
        self._unsearched = self._present & (graph.out_arcs.degree[: len(self._present)] == 0)

    def score(self, slots: Sequence[int], progress: Progress | None = None) -> Covered:
        """The scores of the group in some slots."""
        layout, inside = self._layout, np.zeros(len(self._present), np.bool_)
        inside[list(slots)] = True
        member = inside[layout.order]
        # A row of `scores` is wide, so that no two threads write to one cache line.
        scores, parts = (
            np.zeros((len(self._spaces), 16)),
            np.zeros((len(self._spaces), len(member))),
        )

        def search(thread: int, batch: SourceBatch) -> None:
            space, sums = self._spaces[thread], Coverage(scores[thread], parts[thread])
            space.search_batch(
                batch.sources,
                lambda sources: cover_in_lanes(
                    batch.region, sources, member, space.for_lanes, sums
                ),
                lambda sources: cover_one_by_one(
                    batch.region, sources, member, space.for_one, sums
                ),
            )
            if progress and thread == 0:
                progress(int(batch.sources[-1]) / len(member))

        self._executor.run_all(search, layout.batches)
        gains = self._unsearched.astype(np.float64)
        gains[layout.order] += parts.sum(axis=0)
        gains[inside | ~self._present] = -np.inf
        sums = scores.sum(axis=0)
        return Covered(
            float(sums[BETWEEN]) / (1 if self._directed else 2),
            float(sums[WITH_ENDPOINTS] + np.count_nonzero(self._unsearched & inside)),
            gains,
        )


def group_betweenness(
    core: Core, nodes: Iterable[NodeId], progress: Progress | None = None
) -> GroupScore:
    """The exact scores of one group."""
    slots = core.nodes.slots_of(nodes)
    covered = GroupScorer(core).score(slots, progress)
    return GroupScore(covered.score, covered.score_with_endpoints)
