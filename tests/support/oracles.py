"""Independent answers to compare with, and a plain model of what events mean."""

from collections import deque

import igraph
import networkx as nx
import numpy as np

ALL_MEASURES = ("betweenness", "closeness", "closeness_out", "harmonic")


def networkx_scores(graph, measure):
    if measure == "betweenness":
        return nx.betweenness_centrality(graph, normalized=False)
    if measure == "harmonic":
        return nx.harmonic_centrality(graph)
    reverse = measure == "closeness_out" and graph.is_directed()
    return nx.closeness_centrality(graph.reverse() if reverse else graph)


def igraph_scores(graph, measure):
    """The same as `networkx_scores`, for larger graphs."""
    nodes = list(graph)
    index = {node: position for position, node in enumerate(nodes)}
    peer = igraph.Graph(
        len(nodes), [(index[u], index[v]) for u, v in graph.edges], directed=graph.is_directed()
    )
    if measure == "betweenness":
        values = peer.betweenness()
    elif measure == "harmonic":
        values = peer.harmonic_centrality(mode="in", normalized=False)
    else:
        mode = "out" if measure == "closeness_out" else "in"
        reach = np.array(peer.neighborhood_size(order=len(nodes), mode=mode)) - 1
        values = np.nan_to_num(peer.closeness(mode=mode)) * reach / max(len(nodes) - 1, 1)
    return dict(zip(nodes, values, strict=True))


def sampled_scores(graph, measure, sources, rate):
    """The estimates that the docs describe."""
    if measure == "betweenness":
        shares = nx.betweenness_centrality_subset(graph, sources, graph)
        return {node: share / rate for node, share in shares.items()}
    searched = graph.reverse() if measure == "closeness_out" and graph.is_directed() else graph
    distances = {node: [] for node in graph}
    for source in sources:
        for node, distance in nx.shortest_path_length(searched, source).items():
            distances[node] += [distance] * (node != source)
    if measure == "harmonic":
        return {node: sum(1 / d for d in found) / rate for node, found in distances.items()}
    return {
        node: len(found) ** 2 / sum(found) / (len(sources) - (node in sources)) if found else 0
        for node, found in distances.items()
    }


def big_integer_betweenness(graph):
    """Brandes with Python's integers, for path counts that overflow the other oracles."""
    scores = dict.fromkeys(graph, 0.0)
    for source in graph:
        distance, paths, order, queue = {source: 0}, {source: 1}, [], deque([source])
        while queue:
            order.append(node := queue.popleft())
            for other in graph.adj[node]:
                if other not in distance:
                    distance[other], paths[other] = distance[node] + 1, 0
                    queue.append(other)
                if distance[other] == distance[node] + 1:
                    paths[other] += paths[node]
        beyond = {}
        for node in reversed(order[1:]):
            beyond[node] = sum(
                paths[node] / paths[other] * (1 + beyond[other])
                for other in graph.adj[node]
                if distance[other] == distance[node] + 1
            )
            scores[node] += beyond[node] / (1 if graph.is_directed() else 2)
    return scores


def assert_scores_equal(actual, expected):
    """To 1e-9 relative, so a true zero must be exactly 0."""
    assert actual.keys() == expected.keys()
    nodes = list(expected)
    np.testing.assert_allclose(
        [actual[node] for node in nodes], [expected[node] for node in nodes], rtol=1e-9, atol=0
    )


def competition_ranks(scores):
    """(node, rank) in listing order, by the definition."""
    ranks = {
        node: 1 + sum(other > score * (1 + 1e-9) for other in scores.values())
        for node, score in scores.items()
    }
    return sorted(ranks.items(), key=lambda item: (item[1], item[0]))


def apply_to_model(graph, event):
    op, ends = event.get("op", "insert"), (str(event.get("source")), str(event.get("target")))
    if op == "insert":
        graph.add_nodes_from(ends)
        if ends[0] != ends[1]:
            old = graph.edges[ends]["weight"] if graph.has_edge(*ends) else 1.0
            graph.add_edge(*ends, weight=event.get("weight", old))
    elif op == "delete":
        graph.remove_edges_from([ends])
    elif op == "insert_node":
        graph.add_node(str(event["node"]))
    else:
        graph.remove_nodes_from([str(event["node"])])


def new_model(directed, edges=()):
    graph = nx.DiGraph() if directed else nx.Graph()
    for source, target in edges:
        apply_to_model(graph, {"source": source, "target": target})
    return graph


def weighted_edges(edges, directed):
    """Edges as a dict that compares, from (source, target, weight)."""
    return {(u, v) if directed else frozenset((u, v)): weight for u, v, weight in edges}


def random_event(chance, graph, names, density):
    """An event that keeps the graph near `density` edges a node. It is applied to `graph`."""
    roll, pair = chance.random(), {"source": chance.choice(names), "target": chance.choice(names)}
    if roll < 0.06:
        event = {"op": chance.choice(["insert_node", "delete_node"]), "node": pair["source"]}
    elif roll < 0.1:
        event = {"op": "delete", **pair}
    elif graph.number_of_edges() > chance.random() * 2 * density * len(names):
        source = chance.choice([node for node in graph if graph.adj[node]])
        event = {"op": "delete", "source": source, "target": chance.choice(list(graph.adj[source]))}
    else:
        event = {
            "op": "insert",
            **pair,
            **({"weight": chance.randint(1, 4) / 2} if roll > 0.8 else {}),
        }
    apply_to_model(graph, event)
    return event
