"""The scores of a few nodes or edges, from their own rows of the published sums."""

from collections.abc import Sequence

import numpy as np

from engine.measures import MEASURES
from engine.measures.ranking import Key, highest
from engine.paths.method import Extent
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, Floats, Integers
from service.reading.subjects import EdgeSubjects
from service.scoring.conversions import method_of
from service.store.publications import Publication

_ROWS_AT_ONCE = 2**15
"""So few that the work arrays stay in the processor's cache."""


class Rows:
    """For a measure of shortest paths, under a method whose totals are worked out row by row."""

    def __init__(self, publication: Publication, measure: str) -> None:
        self.publication, self.measure = publication, measure
        self.on_edges = MEASURES[measure].on_edges
        self._method = method_of(publication.settings)
        vectors = publication.vectors
        own = (measure,) if measure in vectors else ("reach", "farness")
        self._names = [name for name in vectors if name.startswith(own)]
        """The vectors that the measure and its intervals are worked out from."""

    def changed(self) -> Integers:
        """The rows whose sums may differ from the base. A row may be listed more than once."""
        names = [name for name in self._names if not name.endswith("squares")]
        # A source has one other source fewer to be estimated from, so its factor differs.
        names += [] if self.on_edges else ["sources"]
        return np.concatenate(list(map(self.publication.vectors.changed_rows, names)))

    def totals(self, rows: Integers, *, of_base: bool = False) -> PathTotals:
        """Those of some slots or edge ids."""
        return self._method.totals(self._sums(rows, of_base=of_base), self._extent(len(rows)))

    def scores(self, rows: Integers, *, of_base: bool = False) -> Floats:
        """Their scores. `of_base` gives those that they would have if they had not changed."""
        return self._read(self.totals(rows, of_base=of_base))

    def base_leaders(self, count: int) -> Integers:
        """That many rows with the highest scores in the base, the lowest of them first."""
        size, best = len(self.publication.vectors.base[self._names[0]]), np.empty(0, np.int64)
        least = -np.inf
        for start in range(0, size, _ROWS_AT_ONCE):
            rows = np.arange(start, min(start + _ROWS_AT_ONCE, size))
            rows = np.concatenate([best, rows[self.scores(rows, of_base=True) > least]])
            scores = self.scores(rows, of_base=True)
            kept = highest(scores, count)
            best = rows[kept[np.argsort(scores[kept])]]
            least = scores[kept].min() if len(kept) == count else least
        return best

    def intervals(self, keys: list[Key]) -> Sequence[Sequence[float]] | None:
        """The lower and the upper bounds for some nodes or edges that exist."""
        rows = self._rows_of(keys)
        found = self._method.interval(self.measure, self._sums(rows), self._extent(len(rows)))
        return found and [bounds.tolist() for bounds in found]

    def _sums(self, rows: Integers, *, of_base: bool = False) -> Arrays:
        vectors = self.publication.vectors
        sums = {name: vectors.take(name, rows, of_base=of_base) for name in self._names}
        if "summary" in vectors:
            slots = rows[:0] if self.on_edges else rows
            sums["sources"] = vectors.take("sources", slots, of_base=of_base)
            sums["summary"] = vectors["summary"]
        return sums

    def _rows_of(self, keys: list[Key]) -> Integers:
        topology = self.publication.topology
        if not self.on_edges:
            return np.array([topology.nodes.slot_of(key) for key in keys], np.int64)
        edges = topology.edges_among([topology.nodes.slot_of(x) or 0 for key in keys for x in key])
        places = list(map(EdgeSubjects(topology.nodes, edges).position, keys))
        return edges.ids[np.array(places, np.int64)].astype(np.int64)

    def _extent(self, rows: int) -> Extent:
        return self.publication.extent(0 if self.on_edges else rows)

    def _read(self, totals: PathTotals) -> Floats:
        read = MEASURES[self.measure].read
        assert read is not None
        return read(totals, self.publication.topology.nodes.count)
