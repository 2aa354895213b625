"""networkx's four functions from the engine's sums, with its scaling, its keys and their order."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from centralive.networkx_backend.calls import Betweenness, Closeness, EdgeBetweenness, Harmonic
from centralive.networkx_backend.reading import weight_function
from centralive.networkx_backend.sums import Columns

Scores = dict[Any, float]


def betweenness_centrality(call: Betweenness) -> Scores:
    """By node."""
    columns, size = Columns(call.G, call.read()), len(call.G)
    sources = None if call.k == size else _draw_sources(call)
    sums = columns.sums("betweenness", sources)
    scores = sums.betweenness[:size]
    if call.endpoints:
        scores = scores + sums.reach_out[:size] + sums.reach_in[:size]
    ends = size if call.endpoints else size - 1
    scales = np.full(size, _scale(call, ends, ends if sources is None else len(sources)))
    if sources is not None and not call.endpoints:
        # A source lies only on the paths from the other sources.
        scales[[columns.slots[node] for node in sources]] = _scale(call, ends, len(sources) - 1)
    return dict(zip(columns.slots, (scores * scales).tolist(), strict=True))


def edge_betweenness_centrality(call: EdgeBetweenness) -> Scores:
    """By (u, v), or in a multigraph by (u, v, key)."""
    columns, nodes = Columns(call.G, call.read()), list(call.G)
    sums = columns.float_sums("edge_betweenness", _draw_sources(call))
    flows = sums.edge_betweenness * _scale(call, len(nodes), call.k or len(nodes))
    scores, used = dict.fromkeys(call.G.edges(), 0.0), np.flatnonzero(flows)
    for tail, head, flow in zip(
        columns.tails[used].tolist(),
        columns.heads[used].tolist(),
        flows[used].tolist(),
        strict=True,
    ):
        edge = nodes[tail], nodes[head]
        scores[edge if edge in scores else edge[::-1]] += flow
    return _split_by_key(call, scores) if call.G.is_multigraph() else scores


def closeness_centrality(call: Closeness) -> Scores | float:
    """By node, or the score of `u` alone."""
    if call.u is not None and call.u not in call.G:
        raise nx.NodeNotFound(f"Source {call.u} is not in G")
    columns, size = Columns(call.G, call.read()), len(call.G)
    sums = columns.sums("closeness", None if call.u is None else [call.u])
    reach = sums.reach_out[:size]
    scores = reach / np.where(reach, sums.farness_out[:size], 1)
    if call.wf_improved:
        scores *= reach / max(size - 1, 1)
    by_node: Scores = dict(zip(columns.slots, scores.tolist(), strict=True))
    return by_node if call.u is None else by_node[call.u]


def harmonic_centrality(call: Harmonic) -> Scores:
    """By the nodes of `nbunch`. As in networkx, they come in the order of a set."""
    nbunch, sources = (
        set(call.G.nodes if nodes is None else call.G.nbunch_iter(nodes))
        for nodes in (call.nbunch, call.sources)
    )
    # An iterator is used up now, so the call gets its nodes as a list.
    call = replace(call, nbunch=list(nbunch), sources=list(sources))
    columns = Columns(call.G, call.read())
    if call.is_backward():
        scores = columns.float_sums("harmonic", nbunch, sources).harmonic_out.tolist()
    else:
        scores = columns.sums("harmonic", sources).harmonic.tolist()
    return {node: scores[columns.slots[node]] or 0 for node in nbunch}


def _draw_sources(call: Betweenness | EdgeBetweenness) -> list[Hashable] | None:
    """The same draw as networkx makes, so that a seed gives the same sample."""
    return None if call.k is None else call.seed.sample(list(call.G), call.k)


def _scale(call: Betweenness | EdgeBetweenness, ends: int, sources: int) -> float:
    """The factor for a sum over ordered pairs of `ends` nodes, of which some were sources."""
    if ends < 2:
        return 1.0
    if not sources:
        return math.nan
    if call.normalized:
        return 1 / (sources * (ends - 1))
    return ends / (sources * (1 if call.G.is_directed() else 2))


def _split_by_key(call: EdgeBetweenness, scores: Scores) -> Scores:
    """The shortest of some parallel edges share their score equally, and the others get 0."""
    weigh, by_key = weight_function(call.G, call.weight), dict.fromkeys(call.G.edges, 0.0)
    neighbours = dict(call.G.adjacency())
    for (u, v), score in scores.items():
        parallel = neighbours[u][v]
        least = weigh(u, v, parallel)
        keys = [key for key, data in parallel.items() if weigh(u, v, {key: data}) == least]
        share = score / len(keys)
        for key in keys:
            by_key[u, v, key] = share
    return by_key
