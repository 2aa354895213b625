"""Applies the tallies for a changed edge to the totals, and repairs scores that are in doubt."""

import numpy as np

from engine.graph.graph import Graph
from engine.paths.incremental import IncrementalBackend
from engine.paths.lengths.network import ABSENT, networks
from engine.paths.lengths.paths import Amounts, new_flows
from engine.paths.lengths.scratch import distances_from
from engine.paths.lengths.update.new_paths import (
    DistanceTotals,
    Doubts,
    Scores,
    credit_paths,
    move_distances,
    move_scores,
)
from engine.paths.lengths.update.sides import MEMBERS, THROUGH, Change
from engine.paths.lengths.update.tallier import Arc, Tallier
from engine.paths.lengths.workspace import Room
from engine.paths.rounding import RoundedScores
from engine.paths.sampled_sources import LEAST_SHARE
from engine.paths.totals import DISTANCES_ONLY, KeptSums
from engine.runtime.arrays import Flags, Floats, Integers

_MOST_REPAIRS = 256
"""With more scores of one kind in doubt, recomputing all is as good."""

_PATHS_ONLY = KeptSums(betweenness=True, harmonic=False)


class Updater:
    """Updates a backend's totals, for as long as the graph fits into the room."""

    def __init__(
        self, backend: IncrementalBackend, room: Room, tallier: Tallier, sample: Flags | None
    ) -> None:
        totals, kept = backend.totals, backend.kept
        self._graph: Graph = backend.graph
        self._kept = kept
        self._radius = backend.metric.radius
        self._sample = sample
        self._tallier = tallier
        self._gained = new_flows(room.slots, room.edges)
        # With lengths, neither a node's share of some paths nor 1 / distance has a lower bound.
        self._nodes = _scores(totals.betweenness, totals.betweenness_rounding, backend.changed)
        self._edges = _scores(totals.edge_betweenness, totals.edge_betweenness_rounding)
        self._harmonic = _scores(totals.harmonic, totals.harmonic_rounding, backend.changed, 0.0)
        self._incoming = DistanceTotals(
            totals.reach_in, totals.farness_in, kept.harmonic, self._harmonic
        )
        self._outgoing = self._incoming
        if self._graph.directed:
            self._outgoing = DistanceTotals(
                totals.reach_out, totals.farness_out, False, self._harmonic
            )

    def update(self, steps: Integers, edge: int, length: int) -> None:
        """Give a linked edge another length. Either length may be `ABSENT`."""
        before, steps[edge] = steps.item(edge), ABSENT
        sign = 1 if length < before else -1
        change = Change(min(length, before), max(length, before), self._radius, self._kept)
        (u, v), (forward, backward) = self._graph.ends(edge), networks(self._graph, steps)
        tallier, directed = self._tallier, self._graph.directed
        if self._tally(Arc(u, v, forward, backward), change, edge, sign):
            move_distances(tallier.targets, sign, self._incoming)
            if self._sample is None:
                move_distances(tallier.sources, sign, self._outgoing)
        if self._sample is not None:
            # The same against the arcs, for each node's distances to the sources.
            change = change._replace(kept=DISTANCES_ONLY) if directed else change
            if self._tally(Arc(v, u, backward, forward), change, edge, sign):
                move_distances(tallier.targets, sign, self._outgoing)
        steps[edge] = length

    def repair(self, steps: Integers) -> bool:
        """Compute each score that is in doubt anew. False if there are too many of them."""
        for scores, compute in (
            (self._nodes, self._node_betweenness),
            (self._edges, self._edge_betweenness),
            (self._harmonic, self._harmonic_of),
        ):
            (indices, count), (values, rounding, _) = scores.doubts, scores.scores
            if count[0] > len(indices):
                return False
            for index in set(indices[: count[0]].tolist()):
                values[index], rounding[index] = compute(steps, index), 0.0
            count[0] = 0
        return True

    def _tally(self, arc: Arc, change: Change, edge: int, sign: int) -> bool:
        """Run the searches and move the betweenness. False if nothing changes."""
        tallier, gained = self._tallier, self._gained
        if (through := tallier.run(arc, change, self._sample)) is None:
            return False
        if change.kept.betweenness:
            lost = tallier.spaces[0].flows
            credit_paths(tallier.sources, gained)
            credit_paths(tallier.targets, gained)
            move_scores(gained.nodes, lost.nodes, sign, self._nodes)
            if change.kept.edge_betweenness:
                _list(gained.edges, edge, through)
                move_scores(gained.edges, lost.edges, sign, self._edges)
        return True

    def _paths_over(self, steps: Integers, edge: int, u: int, v: int) -> Floats:
        """For each source, u first, how many of its shortest paths take an edge from u to v."""
        tallier, length = self._tallier, steps.item(edge)
        steps[edge] = ABSENT
        change = Change(length, ABSENT, self._radius, _PATHS_ONLY)
        through = tallier.run(Arc(u, v, *networks(self._graph, steps)), change, self._sample)
        steps[edge] = length
        for amounts in tallier.spaces[0].flows:
            amounts.values[amounts.listed[: amounts.size[0]]] = amounts.size[0] = 0
        members = 0 if through is None else tallier.sources.size[MEMBERS]
        return tallier.sources.shares[0, :members, THROUGH]

    def _edge_betweenness(self, steps: Integers, edge: int) -> float:
        ends = self._graph.ends(edge)
        # A sample's sums are over ordered pairs.
        ways = [ends] if self._graph.directed or self._sample is None else [ends, ends[::-1]]
        return sum(float(self._paths_over(steps, edge, *way).sum()) for way in ways)

    def _node_betweenness(self, steps: Integers, node: int) -> float:
        graph, paths = self._graph, 0.0
        first = graph.out_arcs.start.item(node)
        for position in range(first, first + graph.out_arcs.degree.item(node)):
            edge, other = graph.out_rows.edges.item(position), graph.out_arcs.targets.item(position)
            paths += float(self._paths_over(steps, edge, node, other)[1:].sum())
        return paths if graph.directed or self._sample is not None else paths / 2

    def _harmonic_of(self, steps: Integers, node: int) -> float:
        backward = networks(self._graph, steps)[1]
        nodes, distances = distances_from(backward, node, self._radius, self._tallier.spaces[0])
        counted = distances if self._sample is None else distances[self._sample[nodes]]
        return float((1 / counted).sum())


def _scores(
    values: Floats, rounding: Floats, changed: Flags | None = None, least: float = LEAST_SHARE
) -> Scores:
    doubts = Doubts(np.empty(_MOST_REPAIRS, np.int64), np.zeros(1, np.int64))
    flags = np.empty(0, np.bool_) if changed is None else changed
    return Scores(RoundedScores(values, rounding, least), doubts, flags)


def _list(amounts: Amounts, index: int, amount: float) -> None:
    """Add an amount for an index that has none."""
    amounts.values[index], amounts.listed[amounts.size[0]] = amount, index
    amounts.size[0] += 1
