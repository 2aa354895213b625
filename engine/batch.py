"""What a run of events comes to once everything that nets out is cancelled."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.events import Change
from engine.graph import Edge, Graph
from engine.nodes import NodeTable

_ABSENT = 0.0
_ANY_WEIGHT = -1.0
"""Stands for an edge that is there, with the weight that it had before or else with 1."""


@dataclass(slots=True)
class NetChange:
    """The difference between two states of a graph, by slot."""

    names: dict[int, str | None] = field(default_factory=dict)
    """The slots that were given to a node, or freed."""
    inserted: dict[Edge, float] = field(default_factory=dict)
    reweighed: dict[Edge, float] = field(default_factory=dict)
    deleted: list[Edge] = field(default_factory=list)
    before: dict[Edge, float] = field(default_factory=dict)
    """The weight that each of all those edges had, or 0."""


class Batch:
    """Plays events on an overlay of the graph. Only the node table is changed for real."""

    def __init__(self, graph: Graph, nodes: NodeTable) -> None:
        self._graph = graph
        self._nodes = nodes
        self._after: dict[Edge, float] = {}
        self._born: dict[int, str | None] = {}
        self._doomed: set[str] = set()
        self._touching: defaultdict[int, list[Edge]] | None = None

    def net(self, changes: Iterable[Change]) -> NetChange:
        """Play the events and return their net effect."""
        for op, source, target, weight, _ in changes:
            if op == "delete":
                self._delete_edge(source, target)
            elif op == "delete_node":
                self._delete_node(source)
            elif op in ("insert", "insert_node"):
                self._insert(source, target, weight)
        net = NetChange(names=self._born)
        for name in sorted(self._doomed):
            net.names[self._nodes.remove(name)] = None
        for (edge, after), before in zip(
            self._after.items(), self._graph.weights(self._after), strict=True
        ):
            weight = (before or 1.0) if after == _ANY_WEIGHT else after
            if weight == before:
                continue
            net.before[edge] = before
            if weight == _ABSENT:
                net.deleted.append(edge)
            else:
                (net.inserted if before == _ABSENT else net.reweighed)[edge] = weight
        return net

    def _insert(self, source: str, target: str, weight: float | None) -> None:
        u, v = self._admit(source), self._admit(target)
        if u != v:
            edge = self._key(u, v)
            self._after[edge] = weight or self._after.get(edge, _ANY_WEIGHT) or 1.0
            if self._touching is not None:
                self._index(self._touching, edge)

    def _delete_edge(self, source: str, target: str) -> None:
        u, v = self._nodes.slots.get(source), self._nodes.slots.get(target)
        if u is not None and v is not None and u != v:
            self._after[self._key(u, v)] = _ABSENT

    def _delete_node(self, name: str) -> None:
        slot = self._nodes.slots.get(name)
        if slot is None or name in self._doomed:
            return
        if self._touching is None:
            self._touching = defaultdict(list)
            for edge in self._after:
                self._index(self._touching, edge)
        for edge in self._graph.edges_at(slot) + self._touching.pop(slot, []):
            self._after[self._key(*edge)] = _ABSENT
        # The node keeps its slot until the end, so that putting it back as it was costs nothing.
        self._doomed.add(name)

    def _admit(self, name: str) -> int:
        slot = self._nodes.slots.get(name)
        if slot is None:
            slot = self._nodes.add(name)
            self._born[slot] = name
        elif self._doomed:
            self._doomed.discard(name)
        return slot

    def _key(self, u: int, v: int) -> Edge:
        return (u, v) if u < v or self._graph.directed else (v, u)

    @staticmethod
    def _index(touching: defaultdict[int, list[Edge]], edge: Edge) -> None:
        for end in edge:
            touching[end].append(edge)
