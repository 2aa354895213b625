"""The scores of a few nodes or edges, from their own rows of the published sums."""

from collections.abc import Sequence

import numpy as np

from engine.measures import MEASURES
from engine.measures.ranking import Key
from engine.paths.method import Extent
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Floats, Integers
from engine.vectors import EDGES, SLOTS, rows_of
from service.reading.subjects import EdgeSubjects
from service.scoring.conversions import method_of
from service.store.publications import Publication


class Rows:
    """For a measure of shortest paths, under a method whose totals are worked out row by row."""

    def __init__(self, publication: Publication, measure: str) -> None:
        self.publication, self.measure = publication, measure
        self.kind = EDGES if MEASURES[measure].on_edges else SLOTS
        self._method = method_of(publication.settings)

    def totals(self, rows: Integers, *, of_base: bool = False) -> PathTotals:
        """Those of some slots or edge ids."""
        sums = self.publication.vectors.take(self.kind, rows, of_base=of_base)
        return self._method.totals(sums, self._extent(len(rows)))

    def scores(self, rows: Integers, *, of_base: bool = False) -> Floats:
        """Their scores. `of_base` gives those that they would have if they had not changed."""
        return self._read(self.totals(rows, of_base=of_base))

    def base_scores(self) -> Floats:
        """Those of all rows."""
        vectors = self.publication.vectors
        sums = {x: base for x, base in vectors.base.items() if rows_of(x) == self.kind}
        extent = self._extent(max(map(len, sums.values())))
        sums |= {name: vectors[name] for name in ("summary",) if name in vectors}
        return self._read(self._method.totals(sums, extent))

    def intervals(self, keys: list[Key]) -> Sequence[Sequence[float]] | None:
        """The lower and the upper bounds for some nodes or edges that exist."""
        rows = self._rows_of(keys)
        sums = self.publication.vectors.take(self.kind, rows)
        found = self._method.interval(self.measure, sums, self._extent(len(rows)))
        return found and [bounds.tolist() for bounds in found]

    def _rows_of(self, keys: list[Key]) -> Integers:
        topology = self.publication.topology
        if self.kind == SLOTS:
            return np.array([topology.nodes.slot_of(key) for key in keys], np.int64)
        edges = topology.edges_among([topology.nodes.slot_of(x) or 0 for key in keys for x in key])
        places = list(map(EdgeSubjects(topology.nodes, edges).position, keys))
        return edges.ids[np.array(places, np.int64)].astype(np.int64)

    def _extent(self, rows: int) -> Extent:
        return self.publication.extent(rows if self.kind == SLOTS else 0)

    def _read(self, totals: PathTotals) -> Floats:
        read = MEASURES[self.measure].read
        assert read is not None
        return read(totals, self.publication.topology.nodes.count)
