"""Independent scores where edges have lengths, and random events that carry them."""

from fractions import Fraction

import igraph
import networkx as nx

from tests.support.oracles import apply_to_model, assert_scores_equal, random_event

PATH_MEASURES = ("betweenness", "closeness", "closeness_out", "harmonic", "edge_betweenness")


def scores_by_definition(graph, length, cutoff=None, sources=None):
    """Brandes' sums. `length(data)` gives an edge's exact length, as an integer or Fraction."""
    nodes = {name: dict.fromkeys(graph, 0.0) for name in ("betweenness", "harmonic")}
    edges, distances = dict.fromkeys(graph.edges, 0.0), {}
    each_pair = 1 if graph.is_directed() else 2
    for source in graph if sources is None else sources:
        parents, distances[source] = nx.dijkstra_predecessor_and_distance(
            graph, source, cutoff, lambda u, v, data: length(data)
        )
        order, paths, beyond = sorted(distances[source], key=distances[source].get), {}, {}
        for node in order:
            paths[node], beyond[node] = sum(paths[each] for each in parents[node]) or 1, 0.0
        for node in reversed(order[1:]):
            nodes["betweenness"][node] += beyond[node] / each_pair
            nodes["harmonic"][node] += float(1 / Fraction(distances[source][node]))
            for parent in parents[node]:
                flow = paths[parent] / paths[node] * (1 + beyond[node])
                beyond[parent] += flow
                edges[(parent, node) if (parent, node) in edges else (node, parent)] += (
                    flow / each_pair
                )

    def closeness(found):
        found = [distance for distance in found if distance]
        return float(len(found) ** 2 / Fraction(sum(found)) / (len(graph) - 1)) if found else 0.0

    return nodes | {
        "edge_betweenness": edges,
        "closeness": {x: closeness(each.get(x) for each in distances.values()) for x in graph},
        "closeness_out": {x: closeness(distances.get(x, {}).values()) for x in graph},
    }


def igraph_path_scores(graph, measure, cutoff=None):
    """Betweenness or edge betweenness under the attribute `length`, which must be whole."""
    nodes = list(graph)
    index = {node: position for position, node in enumerate(nodes)}
    pairs = [(index[u], index[v]) for u, v in graph.edges]
    peer = igraph.Graph(len(nodes), pairs, directed=graph.is_directed())
    weights = [length for *_, length in graph.edges(data="length", default=1)]
    if measure == "betweenness":
        return dict(zip(nodes, peer.betweenness(weights=weights, cutoff=cutoff), strict=True))
    scores = peer.edge_betweenness(weights=weights, cutoff=cutoff)
    return dict(zip(graph.edges, scores, strict=True))


def assert_path_scores_equal(actual, expected, directed):
    """An undirected edge may be listed in either direction."""

    def plain(scores):
        return {k if directed or isinstance(k, str) else frozenset(k): v for k, v in scores.items()}

    assert_scores_equal(plain(actual), plain(expected))


def random_length_event(chance, graph, names, density, draw):
    """Like `random_event`. An insert gets the length `draw()`, and many change an existing edge."""
    if graph.number_of_edges() and chance.random() < 0.3:
        source, target = chance.choice(list(graph.edges))
        event = {"op": "insert", "source": source, "target": target}
        apply_to_model(graph, event)
    else:
        event = random_event(chance, graph, names, density)
    if event["op"] == "insert":
        event["length"] = draw()
        if event["source"] != event["target"]:
            graph.edges[event["source"], event["target"]]["length"] = event["length"]
    return event


def street_grid(side, chance, directed, longest):
    """A grid with gaps, chains, dead ends and, if directed, one-way streets."""
    graph = nx.DiGraph() if directed else nx.Graph()
    for u, v in nx.grid_2d_graph(side, side).edges:
        way = [str(u), *(f"{u}{v}{stop}" for stop in range(chance.choice([0, 0, 1, 2]))), str(v)]
        is_two_way = chance.random() < 0.8
        for ends in nx.utils.pairwise(way[:: chance.choice([1, -1])]):
            for arc in [ends, ends[::-1]][: (chance.random() < 0.9) * (1 + is_two_way)]:
                graph.add_edge(*arc, length=chance.randint(1, longest), weight=1.0)
    return graph
