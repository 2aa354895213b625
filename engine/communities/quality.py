"""Scores communities against the graph, and against communities that are known.

The first score is modularity with overlaps (Shen et al., 2009). The second is the normalised mutual
information of two covers (McDaid et al., 2011).

    1 / the number of a node's communities    `belongs`
    a node's share of all strength            `share`
    X, Y, the two covers                      `x`, `y`
    the entropy of each community             `x_entropy`, `y_entropy`

Two separate cliques each have half of the edges, where chance would give them a quarter:

>>> from itertools import combinations
>>> from centralive import LiveGraph
>>> graph = LiveGraph([*combinations("abcd", 2), *combinations("efgh", 2)], communities={})
>>> found = graph.score_communities([list("abcd"), list("efgh")])
>>> round(found.modularity, 9), round(found.nmi, 9)
(0.5, 1.0)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from engine.communities.listing import Listing
from engine.graph.graph import Graph
from engine.runtime.arrays import Floats, Indices


@dataclass(frozen=True, slots=True)
class CommunityScore:
    """How good some communities are."""

    modularity: float
    nmi: float | None
    """From 0 to 1 for full agreement with the known communities. None if none were given."""


def score(
    graph: Graph, nodes: int, listing: Listing, known: list[list[int]] | None, *, weighted: bool
) -> CommunityScore:
    """Score the communities of a graph. `nodes` is the number of its nodes."""
    found = [listing.slots(each) for each in listing.ids]
    nmi = None if known is None else _overlapping_nmi(found, list(map(np.unique, known)), nodes)
    return CommunityScore(_modularity(graph, found, weighted=weighted), nmi)


def _modularity(graph: Graph, communities: Sequence[Indices], *, weighted: bool) -> float:
    """Newman's modularity, each node shared equally among its communities (Shen et al., 2009).

    An outlier is a community of one. Of two opposite edges the stronger counts.
    """
    edges = graph.edges()
    tails, heads, weights = edges.tails, edges.heads, edges.weights
    if not len(weights):
        return 0.0
    strengths = weights / weights.max() if weighted else np.ones(len(weights))
    arcs = csr_array((strengths, (tails, heads)), shape=(graph.size, graph.size))
    symmetric = arcs.maximum(arcs.T)
    share = symmetric.sum(axis=1) / symmetric.sum()
    belongs = _incidence(communities, graph.size)
    counts = belongs.sum(axis=0)
    belongs = belongs.multiply(1 / np.maximum(counts, 1)).tocsr()
    inside = (belongs @ symmetric).multiply(belongs).sum() / symmetric.sum()
    return float(inside - np.sum((belongs @ share) ** 2) - np.sum(share[counts == 0] ** 2))


def _overlapping_nmi(ours: Sequence[Indices], theirs: Sequence[Indices], nodes: int) -> float:
    """Normalised mutual information of two covers of that many nodes (McDaid et al., 2011)."""
    slots = 1 + max((int(each.max()) for each in (*ours, *theirs)), default=0)
    x, y = _incidence(ours, slots), _incidence(theirs, slots)
    x_share, y_share = x.sum(axis=1) / max(nodes, 1), y.sum(axis=1) / max(nodes, 1)
    x_entropy, y_entropy = _entropy(x_share), _entropy(y_share)
    if not (largest := max(x_entropy.sum(), y_entropy.sum())):
        return float(bool(ours) == bool(theirs))
    shared = (x @ y.T).tocoo()
    rows, columns, both = shared.row, shared.col, shared.data / nodes
    only_x, only_y = x_share[rows] - both, y_share[columns] - both
    agree = entr(both) + entr(np.maximum(1 - both - only_x - only_y, 0))
    disagree = entr(only_x) + entr(only_y)
    # A community that is more like the complement of another tells nothing about it.
    mutual = np.where(agree >= disagree, x_entropy[rows] + y_entropy[columns] - agree - disagree, 0)
    x_known, y_known = np.zeros(len(ours)), np.zeros(len(theirs))
    np.maximum.at(x_known, rows, mutual)
    np.maximum.at(y_known, columns, mutual)
    return min(float((x_known.sum() + y_known.sum()) / 2 / largest), 1.0)


def _entropy(share: Floats) -> Floats:
    entropy: Floats = entr(share) + entr(1 - share)
    return entropy


def _incidence(communities: Sequence[Indices], slots: int) -> csr_array:
    members = np.concatenate([*communities, np.empty(0, np.int64)])
    starts = np.cumsum([0, *map(len, communities)])
    return csr_array((np.ones(len(members)), members, starts), shape=(len(communities), slots))
