"""One round of an update's searches, in a form that can be sent to a Dask worker."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.search.bfs import UNSEEN, Region
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update.old_paths import Output, Pairs, PairSearch
from engine.paths.hops.update.sides import DEEPEST, PENDING, Endpoints
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Distances, Floats, Indices, Masks


class _PackedEnds(NamedTuple):
    """What `Endpoints` has about some of its nodes."""

    nodes: Indices
    depth: Distances
    detour: Distances
    counts: Floats
    scale: Distances
    multiplicity: Floats
    hanging_farness: Floats

    @classmethod
    def of(cls, ends: Endpoints, nodes: Indices) -> Self:
        return cls(nodes.copy(), *(getattr(ends, name)[nodes] for name in cls._fields[1:]))

    def unpack(self, size: int) -> Endpoints:
        columns = {}
        for name in self._fields[1:]:
            values = getattr(self, name)
            columns[name] = np.full(size, UNSEEN if name == "depth" else 0, values.dtype)
            columns[name][self.nodes] = values
        count, tally = np.full(3, len(self.nodes)), np.zeros((1, size, DEEPEST + 1))
        columns["partners"] = np.zeros((1, size), np.uint64)
        return Endpoints(pending=self.nodes.copy(), size=count, tally=tally, **columns)


class Tallied(NamedTuple):
    """What the searches from some batches add to the tallies of a `Round`."""

    near: Floats
    far: Floats
    partners: Masks
    lost: Floats
    steps: int


@dataclass(frozen=True)
class Round:
    """`Pairs` without the graph, which the worker has already. Its size is linear in the nodes."""

    backward: bool
    allowed: Indices
    near: _PackedEnds
    far: _PackedEnds
    kept: KeptSums
    width: int
    """How many sources each batch has."""
    overflows: bool

    @classmethod
    def of(
        cls, pairs: Pairs, sources: Indices, width: int, graph: Graph, *, overflows: bool
    ) -> Self:
        """The round that searches from some of the near ends."""
        far = _PackedEnds.of(pairs.far, pairs.far.pending[: pairs.far.size[PENDING]])
        backward = pairs.region.out_arcs is not graph.out_arcs
        near = _PackedEnds.of(pairs.near, sources)
        return cls(backward, pairs.region.nodes.copy(), near, far, pairs.kept, width, overflows)

    def prepare(self, graph: Graph) -> Callable[[Iterable[int]], object]:
        """A function that searches some batches on a copy of the graph."""
        out_arcs, in_arcs = (graph.out_arcs, graph.in_arcs)[:: -1 if self.backward else 1]

        def search(batches: Iterable[int]) -> Tallied:
            near, far = self.near.unpack(graph.size), self.far.unpack(graph.size)
            pairs = Pairs(Region(out_arcs, in_arcs, self.allowed.copy()), near, far, self.kept)
            space, lost = Workspace(graph.size, graph.arc_count), np.zeros(graph.size)
            searcher = PairSearch(space, Output(0, lost))
            for batch in batches:
                sources = near.pending[batch * self.width :][: self.width]
                searcher.run(pairs, sources, overflows=self.overflows)
            tallies = near.tally[0, near.pending], far.tally[0, far.pending]
            return Tallied(*tallies, far.partners[0, far.pending], lost, space.take_steps())

        return search

    def absorb(self, pairs: Pairs, searcher: PairSearch, tallied: Tallied) -> None:
        """Add what was tallied elsewhere, as if the first thread had searched."""
        for ends, nodes, added in (
            (pairs.near, self.near.nodes, tallied.near),
            (pairs.far, self.far.nodes, tallied.far),
        ):
            tally = ends.tally[0]
            tally[nodes, :DEEPEST] += added[:, :DEEPEST]
            tally[nodes, DEEPEST] = np.maximum(tally[nodes, DEEPEST], added[:, DEEPEST])
        pairs.far.partners[0, self.far.nodes] |= tallied.partners
        searcher.output.lost[:] += tallied.lost
        searcher.space.add_steps(tallied.steps)
