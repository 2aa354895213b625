"""Small graphs with plain communities, planted ones, and a subscriber that keeps track of them."""

from collections import defaultdict
from itertools import combinations


def clique(nodes, **fields):
    return [{"source": u, "target": v, **fields} for u, v in combinations(nodes, 2)]


def ties(node, others, **fields):
    return [{"source": node, "target": other, **fields} for other in others]


HALF_A_CLIQUE = clique("vwxyz")[:7]
"""A stream keeps this community while it fills up, and a fresh run finds no seed in it."""


def planted(folder):
    """The edges and the communities of an LFR benchmark graph."""
    rows = [line.split() for line in (folder / "network.dat").read_text().splitlines()]
    known = defaultdict(list)
    for line in (folder / "community.dat").read_text().splitlines():
        node, *labels = line.split()
        for label in labels:
            known[label].append(node)
    return sorted({tuple(sorted(row[:2])) for row in rows}), list(known.values())


def churn(chance, count, *, teams=6, size=14):
    """Events of every kind, most of them within overlapping teams."""
    events = []
    for _ in range(count):
        first, roll = chance.randrange(teams) * (size - 3), chance.random()
        team = range(first, first + size) if roll < 0.95 else range(teams * size)
        source, target = (f"n{chance.choice(team)}" for _ in range(2))
        if roll < 0.015:
            events.append({"op": chance.choice(["insert_node", "delete_node"]), "node": source})
        elif roll < 0.45:
            events.append({"op": "delete", "source": source, "target": target})
        else:
            weight = {"weight": chance.choice([0.5, 1, 2, 3])} if roll > 0.8 else {}
            events.append({"source": source, "target": target, **weight})
    return events


def apply_changes(kept, changes):
    """Keep communities the way the docs say."""
    for change in changes:
        for absorbed in change["sources"] if change["kind"] == "merged" else ():
            del kept[absorbed]
        kept[change["id"]] = change["nodes"]
        if not change["nodes"]:
            del kept[change["id"]]
