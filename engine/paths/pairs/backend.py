"""The backend of `SampledPairs`."""

from collections.abc import Iterable

import numpy as np

from engine.graph.net_change import NetChange
from engine.paths.backend import Context, PathBackend
from engine.paths.pairs.betweenness import PairBetweenness
from engine.paths.pairs.changes import no_changes, note_all, take, with_room
from engine.paths.pairs.distances import SourceDistances
from engine.paths.pairs.draw import PairDraw, SourceDraw, keys_of
from engine.paths.pairs.state import Pairs, Tally
from engine.paths.sampled_pairs import SOURCES, SampledPairs
from engine.runtime.arrays import Arrays, Indices, Integers, resized

# Costs, in the arcs that a search scans in the same time.
_STEPS_FOR_AN_EDIT = 30_000
_STEPS_FOR_AN_ARC = 40
_FAIR_SAMPLE = 16
"""So many edits tell how many pairs the rest of a batch will affect."""


class PairBackend(PathBackend):
    """All its sums are integers, so they never drift."""

    def __init__(self, method: SampledPairs, context: Context) -> None:
        super().__init__(method, context)
        self._method = method
        self._reset()

    def compute(self) -> None:
        self._start()
        # A forecast extrapolates from here, so the time before the searches must not count.
        if report := self.executor.report:
            report(0)
        if self._draw:
            count = self._method.pairs
            distance, radius = np.zeros(count, np.int32), np.zeros(2 * count, np.int32)
            self._adopt(Pairs(self._draw.ends.copy(), distance, radius)).compute(report)
        self.is_current = True
        self.counters.recomputations += 1

    def restore(self, sums: Arrays) -> None:
        """The searches of the pairs are saved. The rest is quicker to find again than to store."""
        self.is_current = False
        needed = {"summary", *self._tallied()}
        if self.kept.betweenness and len(self.nodes) > 1:
            needed |= {"pair_distances", "pair_radii"}
        if not needed <= sums.keys():
            return
        self._start()
        for name, array in self._tallied().items():
            array[: len(sums[name])] = sums[name][: len(array)]
        if self._draw:
            distance, radius = (sums[x].astype(np.int32) for x in ("pair_distances", "pair_radii"))
            self._adopt(Pairs(self._draw.ends.copy(), distance, radius)).index()
        self.is_current = True

    def update(self, net: NetChange) -> None:
        self._make_room()
        inserted = deleted = 0
        if self.is_current and self._is_worth_updating(net):
            inserted, deleted = self._update(net)
        else:
            self.is_current = False
        if deleted < len(net.deleted):
            self.graph.unlink(net.deleted[deleted:])
        if inserted < len(net.inserted):
            self.graph.link(net.inserted[inserted:])

    def published(self) -> Arrays:
        slots, nodes = len(self.nodes.names), len(self.nodes)
        arrays = {"sources": self._is_source, **self._tallied()}
        for distances, way in zip(self._distances, ("in", "out"), strict=False):
            reach, farness, squares, *_ = distances.sums
            arrays |= {f"reach_{way}": reach, f"farness_{way}": farness}
            arrays[f"farness_{way}_squares"] = squares
        if self.kept.harmonic:
            sums = self._distances[0].sums
            arrays |= {"harmonic": sums.harmonic, "harmonic_squares": sums.harmonic_squares}
        cut = {name: x if name.startswith("edge_") else x[:slots] for name, x in arrays.items()}
        return cut | {"summary": np.array([min(nodes, SOURCES), nodes], np.int64)}

    def snapshot(self) -> Arrays:
        if not (self._betweenness and self.is_current):
            return self.published()
        pairs = self._betweenness.pairs
        return {**self.published(), "pair_distances": pairs.distance, "pair_radii": pairs.radius}

    def take_changed(self) -> Integers | None:
        return take(self._tallies[0].changed)

    def take_changed_edges(self) -> Integers | None:
        return take(self._tallies[1].changed)

    def source_slots(self) -> Integers:
        if self.is_current:
            return np.flatnonzero(self._is_source)
        sources = SourceDraw(keys_of(self.nodes.names, self._method.seed)).sources()
        return np.array(sorted(sources), np.int64)

    def pair_slots(self) -> Indices:
        if self._betweenness and self.is_current:
            return self._betweenness.pairs.ends.reshape(-1, 2)
        if len(self.nodes) < 2:
            return np.empty((0, 2), np.uint32)
        keys = keys_of(self.nodes.names, self._method.seed)
        return PairDraw(self._method.pairs, keys).ends.reshape(-1, 2)

    def prefers_recompute(self, edits: int, retired: float) -> bool:
        """Whether a computation from scratch is cheaper than so many edits and retired pairs."""
        update = (edits - _FAIR_SAMPLE) * _STEPS_FOR_AN_EDIT
        recompute: float = (self.graph.size + self.graph.arc_count) * _STEPS_FOR_AN_ARC
        if self._betweenness:
            recompute += self._method.pairs * self._betweenness.steps_for_a_pair
            update = max(update, 0) + int(2 * retired * self._betweenness.steps_for_a_pair)
        return update > recompute

    def _reset(self) -> None:
        graph, kept = self.graph, self.kept
        self._draw: PairDraw | None = None
        self._betweenness: PairBetweenness | None = None
        self._keys = np.zeros(graph.size, np.uint64)
        self._is_source = np.zeros(graph.size, np.bool_)
        self._sources: set[int] = set()
        self._distances = [
            SourceDistances(graph, to_sources=way, with_harmonic=kept.harmonic and not way)
            for way in (False, True)[: 1 + graph.directed]
        ]
        edges = graph.table.capacity * kept.edge_betweenness
        self._tallies = _new_tally(graph.size), _new_tally(edges)
        for tally in self._tallies:
            note_all(tally.changed)

    def _start(self) -> None:
        """Draw the sample, and find the distances of the sources."""
        self.is_current = False
        self._reset()
        self._keys[: len(self.nodes.names)] = keys_of(self.nodes.names, self._method.seed)
        self._source_draw = SourceDraw(self._keys)

        def draw_pairs() -> None:
            if self.kept.betweenness and len(self.nodes) > 1:
                self._draw = PairDraw(self._method.pairs, self._keys)

        jobs = [lambda: self._add_sources(self._source_draw.sources()), draw_pairs]
        self.executor.run_all(lambda _, job: job(), jobs)

    def _adopt(self, pairs: Pairs) -> PairBetweenness:
        self._betweenness = PairBetweenness(self.graph, self.executor, pairs, self._tallies)
        return self._betweenness

    def _tallied(self) -> Arrays:
        names = ["betweenness", "edge_betweenness"]
        names = names[: self.kept.betweenness + self.kept.edge_betweenness]
        arrays: dict[str, Integers] = {}
        for name, tally in zip(names, self._tallies, strict=False):
            arrays |= {name: tally.shares, f"{name}_squares": tally.squares}
        return arrays

    def _make_room(self) -> None:
        slots, edges = self.graph.size, self.graph.table.capacity * self.kept.edge_betweenness
        of_nodes, of_edges = self._tallies
        if (slots, edges) == (len(of_nodes.shares), len(of_edges.shares)):
            return
        self._tallies = _grown(of_nodes, slots), _grown(of_edges, edges)
        if self._betweenness:
            self._betweenness.tallies = self._tallies
        if slots != len(self._keys):
            self._keys, self._is_source = (
                resized(self._keys, slots),
                resized(self._is_source, slots),
            )
            for distances in self._distances:
                distances.make_room()
            if self._betweenness and self.is_current:
                self._betweenness.make_room()

    def _is_worth_updating(self, net: NetChange) -> bool:
        if net.names and self.kept.betweenness:
            if len(self.nodes) < 2 or not self._draw:
                return False
            if self.prefers_recompute(0, 2 * self._method.pairs * len(net.names) / len(self.nodes)):
                return False
        edits = len(net.inserted) + len(net.deleted) + len(net.names) // 8
        return edits <= _FAIR_SAMPLE or not self.prefers_recompute(edits, 0)

    def _update(self, net: NetChange) -> tuple[int, int]:
        """Returns how many inserts and deletes it has made. If it gives up, it is not current."""
        self.is_current = False
        paths, sources = self._betweenness, None
        if net.names:
            slots = np.fromiter(net.names, np.uint32, len(net.names))
            left = self._keys[slots]
            self._keys[slots] = keys_of(list(net.names.values()), self._method.seed)
            if paths and self._draw:
                touched = self._draw.change(self._keys, left, slots, len(self.nodes))
                if len(touched):
                    paths.move(touched, self._draw.ends)
            if self._source_draw.change(self._keys, slots):
                sources = self._source_draw.sources()
                self._drop_sources(self._sources.difference(sources))
        # Inserts come first, so that an edge that moves does not split its component meanwhile.
        edges, inserts = np.concatenate([net.inserted, net.deleted]), len(net.inserted)
        moved = paths.retired_count if paths else 0
        for done in range(len(edges)):
            u, v = self.graph.ends(edges.item(done))
            if paths:
                paths.retire(u, v, is_insert=done < inserts)
                ahead = len(edges) / (done + 1) if done >= _FAIR_SAMPLE else 1
                # The pairs that are retired already cost one more search either way.
                expected = (paths.retired_count - moved) * ahead
                if expected > 64 and self.prefers_recompute(0, expected * (1 - done / len(edges))):
                    return min(done, inserts), max(done - inserts, 0)
                paths.subtract()
            self._edit(edges[done : done + 1], u, v, is_insert=done < inserts)
        if paths:
            paths.finish()
        if sources is not None:
            self._add_sources(sources)
        self.is_current = True
        return inserts, len(net.deleted)

    def _edit(self, edge: Indices, u: int, v: int, *, is_insert: bool) -> None:
        if is_insert:
            self.graph.link(edge)
            if self._betweenness:
                self._betweenness.extend()
        else:
            self.graph.unlink(edge)
        changed = self._tallies[0].changed
        for distances in self._distances:
            if not distances.repair(u, v, changed, is_insert=is_insert):
                note_all(changed)
        self.counters.updates += 1

    def _drop_sources(self, sources: set[int]) -> None:
        if sources:
            for distances in self._distances:
                distances.drop(sources)
            self._sources -= sources
            self._is_source[list(sources)] = False
            note_all(self._tallies[0].changed)

    def _add_sources(self, sources: Iterable[int]) -> None:
        if new := set(sources) - self._sources:
            self.executor.run_all(lambda _, distances: distances.add(new), self._distances)
            self._sources |= new
            self._is_source[list(new)] = True
            note_all(self._tallies[0].changed)


def _new_tally(size: int) -> Tally:
    return Tally(np.zeros(size, np.int64), np.zeros(size, np.int64), no_changes(size))


def _grown(tally: Tally, size: int) -> Tally:
    if size == len(tally.shares):
        return tally
    shares, squares, changed = tally
    return Tally(resized(shares, size), resized(squares, size), with_room(changed, size))
