"""The independent cascade rank (García Rodríguez, 2019).

In a cascade, each arc that leaves an active node fires with a fixed probability and activates its
head. The score is the mean size of a cascade from a node, divided by the largest such mean.

It makes no difference if all arcs are drawn beforehand (Kempe, Kleinberg and Tardos, 2003). So each
run draws the arcs once, and then counts how many nodes each node reaches over them.

    p, the chance that an arc fires    `probability`
    the live arcs of one run           `fired`
    σ({v}), the expected size          `_sizes[v] / runs`

If every arc fires, a cascade has all nodes that its start can reach:

>>> from centralive import LiveGraph
>>> LiveGraph(list(zip("abc", "bcd")), directed=True).scores("icr", probability=1)
{'a': 1.0, 'b': 0.75, 'c': 0.5, 'd': 0.25}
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
    """Whether an arc fires is decided by a hash of the ids of its ends, the seed and the run.

    So the scores depend neither on the number of threads nor on the order of earlier events.
    """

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
        arc_hashes = _mix(_mix(keys[tails]) ^ keys[heads])
        self._sizes = np.full(slots, float(self._runs))
        for salt in _mix(np.arange(self._runs, dtype=np.uint64) + np.uint64(self._seed << 32)):
            fires = (_mix(arc_hashes ^ salt) >> np.uint64(11)) < self._probability * 2**53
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
