"""One round of an update's searches, in a form that can also run in another process."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Distances, Floats, Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.changed_pairs import search_alone, search_together
from engine.kernels.lanes import LANES
from engine.kernels.search import UNSEEN
from engine.kernels.sides import DEEPEST, PENDING, Ends, Wanted
from engine.paths.workspace import Workspace


class Pairs(NamedTuple):
    """The pairs between the pending ends of two sides. `ahead` leads from the near ones."""

    ahead: Adjacency
    behind: Adjacency
    allowed: Indices
    near: Ends
    far: Ends
    wanted: Wanted
    alone: bool
    """Whether path counts are too large for the lanes."""

    def search(self, sources: Indices, worker: int, space: Workspace, lost: Floats) -> None:
        """Tally the pairs of up to 64 near ends."""
        pairs, wanted = self[:5], self.wanted

        def together(batch: Indices) -> int:
            arrays = space.lanes, space.hits, space.paths, lost
            return 0 if self.alone else search_together(*pairs, batch, wanted, worker, *arrays)

        def one_by_one(batch: Indices) -> int:
            return search_alone(*pairs, batch, wanted, worker, space.search, space.dag, lost)

        space.search_batch(sources, together, one_by_one)


class _PackedEnds(NamedTuple):
    """What `Ends` has about some of its nodes."""

    nodes: Indices
    depth: Distances
    counts: Floats
    scale: Distances
    weight: Floats
    hanging_farness: Floats

    @classmethod
    def of(cls, ends: Ends, nodes: Indices) -> Self:
        return cls(nodes.copy(), *(getattr(ends, name)[nodes] for name in cls._fields[1:]))

    def unpack(self, size: int) -> Ends:
        columns = {}
        for name in self._fields[1:]:
            values = getattr(self, name)
            columns[name] = np.full(size, UNSEEN if name == "depth" else 0, values.dtype)
            columns[name][self.nodes] = values
        count, tally = np.full(3, len(self.nodes)), np.zeros((1, size, DEEPEST + 1))
        return Ends(pending=self.nodes.copy(), size=count, tally=tally, **columns)


class Tallied(NamedTuple):
    """What the searches from some batches add to the tallies of a `Round`."""

    near: Floats
    far: Floats
    lost: Floats
    steps: int


@dataclass(frozen=True)
class Round:
    """Pairs without their graph. Its size is that of the sides, not that of the edges."""

    backward: bool
    allowed: Indices
    near: _PackedEnds
    far: _PackedEnds
    wanted: Wanted
    alone: bool

    @classmethod
    def of(cls, pairs: Pairs, sources: Indices, graph: Graph) -> Self:
        """The round that searches from some of the near ends."""
        far = _PackedEnds.of(pairs.far, pairs.far.pending[: pairs.far.size[PENDING]])
        backward = pairs.ahead is not graph.ahead.arcs
        near = _PackedEnds.of(pairs.near, sources)
        return cls(backward, pairs.allowed.copy(), near, far, pairs.wanted, pairs.alone)

    def prepare(self, graph: Graph) -> Callable[[Iterable[int]], object]:
        """A function that searches some batches on a copy of the graph."""
        ahead, behind = (graph.ahead.arcs, graph.behind.arcs)[:: -1 if self.backward else 1]

        def search(batches: Iterable[int]) -> Tallied:
            near, far = self.near.unpack(graph.size), self.far.unpack(graph.size)
            pairs = Pairs(ahead, behind, self.allowed.copy(), near, far, self.wanted, self.alone)
            space, lost = Workspace(graph.size, graph.arc_count), np.zeros(graph.size)
            for batch in batches:
                pairs.search(near.pending[batch * LANES :][:LANES], 0, space, lost)
            tallies = near.tally[0, near.pending], far.tally[0, far.pending]
            return Tallied(*tallies, lost, space.take_work())

        return search

    def absorb(self, pairs: Pairs, space: Workspace, lost: Floats, tallied: Tallied) -> None:
        """Add what was tallied elsewhere, as if the first worker had searched."""
        for ends, nodes, added in (
            (pairs.near, self.near.nodes, tallied.near),
            (pairs.far, self.far.nodes, tallied.far),
        ):
            tally = ends.tally[0]
            tally[nodes, :DEEPEST] += added[:, :DEEPEST]
            tally[nodes, DEEPEST] = np.maximum(tally[nodes, DEEPEST], added[:, DEEPEST])
        lost += tallied.lost
        space.lanes.work[0] += tallied.steps
