"""Sources that need no search of their own.

A node with one outgoing arc has the paths of that arc's head, each one arc longer. It *follows*
that head, its *leader*, and one search serves both. This covers dead ends and one-way streets.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.runtime.arrays import Flags, Indices, Integers


class Followers(NamedTuple):
    """The followers of slot x are `nodes[start[x] : start[x + 1]]`."""

    start: Integers
    nodes: Indices

    @classmethod
    def nobody(cls, size: int) -> "Followers":
        """Every source is searched from."""
        return cls(np.zeros(size + 1, np.int64), np.empty(0, np.uint32))

    @classmethod
    def find(cls, arcs: Adjacency) -> "Followers":
        """No leader is a follower too, so about every second node of a one-way chain follows."""
        nodes = np.flatnonzero(arcs.degree == 1)
        heads = arcs.targets[arcs.start[nodes]]
        follows: Flags = np.zeros(len(arcs.degree), np.bool_)
        leads = follows.copy()
        leads[heads[arcs.degree[heads] != 1]] = follows[nodes[arcs.degree[heads] != 1]] = True
        in_chain = arcs.degree[heads] == 1
        for node, head in zip(nodes[in_chain].tolist(), heads[in_chain].tolist(), strict=True):
            if not (leads[node] or follows[head]):
                follows[node] = leads[head] = True
        nodes, heads = nodes[follows[nodes]], heads[follows[nodes]]
        start = np.concatenate([[0], np.bincount(heads, minlength=len(follows)).cumsum()])
        return cls(start, nodes[np.argsort(heads, kind="stable")].astype(np.uint32))
