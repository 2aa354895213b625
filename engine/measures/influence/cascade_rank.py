"""The independent cascade rank.

A cascade reaches what its start reaches over the arcs that fire (Kempe, Kleinberg and Tardos,
2003). So each run draws those arcs once, and counts every node's reach in one search of them.
"""

from hashlib import blake2b

import numpy as np

from engine.graph.adjacency import arc_positions, arc_tails
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.scorer import Scorer
from engine.paths.hops.scratch.driver import count_reach
from engine.paths.hops.search.layout import Arcs
from engine.runtime.arrays import Floats, Masks
from engine.runtime.executor import Executor


class CascadeRank(Scorer):
    """An arc's luck is a hash of its ends' ids, so neither threads nor history change a score."""

    def __init__(
        self,
        graph: Graph,
        nodes: NodeTable,
        executor: Executor,
        *,
        probability: float,
        runs: int,
        seed: int,
    ) -> None:
        super().__init__(graph, nodes, executor)
        self._probability = probability
        self._runs = runs
        self._seed = seed
        self._sizes = np.empty(0)

    def refresh(self, net: NetChange | None) -> None:
        if net and not (net.names or len(net.inserted) or len(net.deleted)):
            return
        arcs, slots = self._graph.out_arcs, len(self._nodes.names)
        tails, heads = arc_tails(arcs), arcs.targets[arc_positions(arcs)]
        ids = ((name or "").encode(errors="surrogatepass") for name in self._nodes.names)
        keys = np.frombuffer(b"".join(blake2b(each, digest_size=8).digest() for each in ids), "<u8")
        luck = _mix(_mix(keys[tails]) ^ keys[heads])
        self._sizes = np.full(slots, float(self._runs))
        for salt in _mix(np.arange(self._runs, dtype=np.uint64) + np.uint64(self._seed << 32)):
            fires = (_mix(luck ^ salt) >> np.uint64(11)) < self._probability * 2**53
            if fires.any():
                fired = Arcs(slots, tails[fires], heads[fires], directed=True)
                self._sizes += count_reach(fired, self._executor)

    def scores(self) -> Floats:
        return self._sizes / float(self._sizes.max(initial=1))


def _mix(words: Masks) -> Masks:
    """The finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))
