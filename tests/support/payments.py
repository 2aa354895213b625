"""A stream of payments by its definition: sums, a window, nodes that expire, points and alerts."""

import math

import networkx as nx


class Ledger:
    """Keeps every part in a list, and looks at all of them for every event."""

    def __init__(self, window=None, directed=True, sums=True, expire_nodes=False):
        self.window, self.directed = window or math.inf, directed
        self.sums, self.expire_nodes = sums, expire_nodes
        self.now, self.parts, self.nodes, self.holds = -math.inf, {}, {}, {}

    def advance(self, time):
        self.now = max(self.now, time)
        live = lambda when: when > self.now - self.window  # noqa: E731
        parts = {edge: [x for x in each if live(x[0])] for edge, each in self.parts.items()}
        self.parts = {edge: each for edge, each in parts.items() if each}
        self.holds = {node: when for node, when in self.holds.items() if live(when)}
        if self.expire_nodes:
            staying = {end for edge in self.parts for end in edge} | self.holds.keys()
            self.nodes = {node: each for node, each in self.nodes.items() if node in staying}

    def apply(self, event):
        self.advance(time := event.get("time", self.now))
        op = event.get("op", "insert")
        ends = [event["node"]] * 2 if "node" in event else [event["source"], event["target"]]
        edge = tuple(ends if self.directed else sorted(ends))
        if op == "delete":
            self.parts.pop(edge, None)
        elif op == "delete_node":
            self.nodes.pop(edge[0], None)
            self.holds.pop(edge[0], None)
            self.parts = {key: each for key, each in self.parts.items() if edge[0] not in key}
        else:
            self._insert(edge, time, event)
        self.advance(time)

    def _insert(self, edge, time, event):
        for node in edge:
            merged = self.nodes.get(node, {}) | event.get("attributes", {})
            self.nodes[node] = {name: x for name, x in merged.items() if x is not None}
        if edge[0] == edge[1]:
            self.holds[edge[0]] = max(time, self.holds.get(edge[0], time))
        elif self.sums:
            self.parts.setdefault(edge, []).append((time, event.get("weight", 1)))
        elif time > self.now - self.window:
            [(latest, weight)] = self.parts.get(edge, [(time, 1)])
            self.parts[edge] = [(max(latest, time), event.get("weight", weight))]

    def weights(self):
        return {edge: math.fsum(x for _, x in each) for edge, each in self.parts.items()}

    def graph(self):
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        graph.add_weighted_edges_from((*edge, weight) for edge, weight in self.weights().items())
        return graph


def payments(chance, count, names, amounts=(0.1, 0.2, 5, 99.99), disorder=0):
    """Events that are one to three seconds apart, with a few pauses. Some may be late."""
    time = 1000
    for _ in range(count):
        time += chance.choice([0, 1, 1, 2, 3] * 10 + [70])
        source, target, kind = chance.choice(names), chance.choice(names), chance.random()
        event = {"source": source, "target": target}
        if kind < 0.7:
            event["weight"] = chance.choice(amounts)
        elif kind < 0.8:
            event["op"] = "delete"
        elif kind < 0.83:
            event = {"op": "delete_node", "node": source}
        elif kind < 0.93:
            attributes = {chance.choice("xy"): chance.choice([None, 1, "DE"])}
            event = {"op": "insert_node", "node": source, "attributes": attributes}
        yield event | {"time": time - (chance.random() < 0.2) * chance.randint(0, disorder)}


def in_batches(chance, events, sizes=(1, 1, 2, 7, 40)):
    events = list(events)
    while events:
        size = chance.choice(sizes)
        yield events[:size]
        del events[:size]


def history_of(events, every, ledger, score):
    """`score(graph)` at each multiple of `every` that the events have passed."""
    points, point = {}, math.ceil(events[0]["time"] / every) * every
    for event in events:
        while point < event["time"]:
            ledger.advance(point)
            points[point] = score(ledger.graph())
            point += every
        ledger.apply(event)
    return points


def jumps_in(points, factor, min_change, within):
    """(time, node, score, baseline) wherever a jump rule becomes true at a point."""
    found, firing = [], set()
    for time, scores in points.items():
        if earlier := [x for x in points if x <= time - within]:
            base = {node: round(points[earlier[-1]].get(node, 0), 7) for node in scores}
            true = {
                node
                for node, score in scores.items()
                if score + 1e-6 >= max(factor * base[node], base[node] + min_change)
            }
            found += [(time, node, scores[node], base[node]) for node in sorted(true - firing)]
            firing = true
    return found


def ranks_of(scores):
    ordered = sorted(round(score, 7) for score in scores.values())[::-1]
    first = {score: len(ordered) - place for place, score in enumerate(reversed(ordered))}
    return {node: first[round(score, 7)] for node, score in scores.items()}
