"""The shortest paths into one node, or those out of it."""

from collections.abc import Callable

import numpy as np

from engine.analyses.explain.split import positions_of
from engine.paths.lengths.network import Network
from engine.paths.lengths.paths import new_flows
from engine.paths.lengths.update.new_paths import credit_paths
from engine.paths.lengths.update.sides import (
    MEMBERS,
    NOBODY,
    THROUGH,
    Change,
    find_side,
    new_dijkstra,
    new_side,
)
from engine.paths.lengths.update.tallier import Arc
from engine.paths.lengths.workspace import Room
from engine.runtime.arrays import Floats, Indices


class Fan:
    """The paths from `arc.v` along `arc.forward`, where `arc.u` is a spare slot without arcs."""

    def __init__(self, arc: Arc, change: Change, room: Room) -> None:
        self.node = arc.v
        self._away: Network = arc.forward
        self._back: Network = arc.backward
        self._change = change
        self._search = new_dijkstra(room)
        self._side, self._spare_side = new_side(room, 1), new_side(room, 1)
        find_side(self._away, self.node, arc.u, change, self._search, self._side)
        self._nodes = self._side.node[: self._side.size[MEMBERS]]

    def distance(self, end: int) -> int:
        """The steps between the node and an end of the fan."""
        return int(self._side.depth[self._side.member_at[end]])

    @property
    def depth(self) -> int:
        """The greatest of those distances."""
        return self.distance(self._nodes.item(-1))

    def by_neighbour(self, shares: Floats) -> Floats:
        """By slot, how many paths take the arc to each neighbour, given how many each end has."""
        flows = new_flows(len(self._side.node), len(self._away.steps))
        self._side.shares[0, : len(self._nodes), THROUGH] = shares[self._nodes]
        credit_paths(self._side, flows)
        row, carried = positions_of(self._away.arcs, self.node), np.zeros(len(shares))
        carried[self._away.arcs.targets[row]] = flows.edges.values[self._away.edges[row]]
        return carried

    def ends_for(self, start: int, distance: int) -> Indices:
        """The ends to which a start that far before the node has a shortest path through it."""
        side, change = self._spare_side, self._change._replace(short=distance)
        find_side(self._away, self.node, start, change, self._search, side)
        return side.node[1 : side.size[MEMBERS]].copy()

    def path_from(self, end: int, choose: Callable[[list[int]], int]) -> list[int]:
        """The slots from an end to the node. `choose` picks one of the possible next slots."""
        (arcs, edges, steps), side, path = self._back, self._side, [end]
        while (here := path[-1]) != self.node:
            member = side.member_at.item(here)
            if side.tree.parents.item(member) == 1:
                path.append(side.node.item(side.tree.parent.item(member)))
                continue
            row = positions_of(arcs, here)
            others = arcs.targets[row]
            members = side.member_at[others]
            is_next = side.depth[members] == side.depth[member] - steps[edges[row]]
            path.append(choose(others[is_next & (members != NOBODY)].tolist()))
        return path
