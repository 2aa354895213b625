"""Folds the leaves of a directed graph into their neighbours, so that fewer nodes are searched.

This is the removal of degree-1 vertices (Sarıyüce et al., 2013), adapted to directed graphs.

    a degree-1 vertex              a *leaf*
    its only neighbour             its `_anchor`
    the nodes that v stands for    `multiplicities`, counted separately as sources and as targets

The leaves a and b point to c, and c points to the leaf d. No edge is left to search:

>>> from centralive import LiveGraph
>>> graph = LiveGraph([("a", "c"), ("b", "c"), ("c", "d")], directed=True)
>>> len(LeafFold(graph._core.graph).tails), graph.scores("betweenness")["c"]
(0, 2.0)
"""

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.scratch.brandes import Multiplicities, Sums
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Flags, Floats, Integers


class LeafFold:
    """The graph without its leaves, as `tails`, `heads` and `multiplicities`.

    A leaf has one neighbour, its anchor, by an arc in either direction or both. Whole blocks
    cannot be split off as in an undirected graph: what a cut node reaches is not known beforehand.
    """

    def __init__(self, graph: Graph) -> None:
        out_arcs, in_arcs, size = graph.out_arcs, graph.in_arcs, graph.size
        edges = graph.edges()
        tails, heads = edges.tails, edges.heads
        successor, predecessor = np.zeros((2, size), np.int64)
        successor[tails], predecessor[heads] = heads, tails
        sends, receives = out_arcs.degree == 1, in_arcs.degree == 1
        anchor = np.where(sends, successor, predecessor)
        lone = (out_arcs.degree + in_arcs.degree == 1) | (
            sends & receives & (successor == predecessor)
        )
        leaf = lone & ~lone[anchor]
        self._anchor, self._sends, self._receives = anchor, leaf & sends, leaf & receives
        self._senders, self._receivers = self._count(self._sends), self._count(self._receives)
        self.multiplicities = Multiplicities(
            1 + self._senders, 1 + self._receivers, self._senders, self._receivers
        )
        kept = ~(leaf[tails] | leaf[heads])
        self.tails, self.heads = tails[kept], heads[kept]

    def unfold(self, sums: Sums, totals: PathTotals, *, betweenness: bool) -> None:
        """Fill in the totals of all nodes from the sums over the folded graph."""
        senders, receivers = self._senders, self._receivers
        totals.reach_out[:], totals.farness_out[:] = (
            sums.reach_out + receivers,
            sums.farness_out + receivers,
        )
        totals.reach_in[:], totals.farness_in[:] = (
            sums.reach_in + senders,
            sums.farness_in + senders,
        )
        self._pass_on(self._sends, self._receives, totals.reach_out, totals.farness_out)
        self._pass_on(self._receives, self._sends, totals.reach_in, totals.farness_in)
        if betweenness:
            among_leaves = senders * receivers - self._count(self._sends & self._receives)
            totals.betweenness[:] = (
                sums.betweenness
                + senders * sums.reach_out
                + receivers * sums.reach_in
                + among_leaves
            )

    def _count(self, leaves: Flags) -> Floats:
        return np.bincount(self._anchor[leaves], minlength=len(leaves)).astype(np.float64)

    def _pass_on(self, leaves: Flags, also_back: Flags, reach: Integers, farness: Integers) -> None:
        """Set the reach and farness of leaves from those of their anchors.

        A leaf has a path to its anchor, and each path of the anchor with one more step. The path
        back to the leaf itself does not count.
        """
        anchor, itself = self._anchor[leaves], also_back[leaves]
        farness[leaves] = farness[anchor] + reach[anchor] + 1 - 2 * itself
        reach[leaves] = reach[anchor] + 1 - itself
