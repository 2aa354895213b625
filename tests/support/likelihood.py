"""The rules of the method `likelihood` as docs/communities.md states them, in plain Python."""

import math
from collections import defaultdict
from statistics import geometric_mean

import networkx as nx


def homes_of(graph):
    """For each community, listed or not: its id, its members, and those whose home it is."""
    state, names = graph._core.communities.snapshot(), graph._core.nodes.names
    hosts = defaultdict(set)
    for slot, home in zip(state.order, state.notes["homes"], strict=True):
        hosts[home].add(names[slot])
    members = iter(state.groups.members)
    return [
        (community, {names[next(members)] for _ in range(size)}, hosts[index])
        for index, (community, size) in enumerate(
            zip(state.groups.ids, state.groups.sizes, strict=True)
        )
    ]


def assert_invariants(graph, model):
    """What holds after every event."""
    plain, found = nx.Graph(model), homes_of(graph)
    assert sorted(x for _, _, hosts in found for x in hosts) == sorted(x for x in plain if plain[x])
    for community, members, hosts in found:
        assert hosts <= members
        assert nx.is_connected(inner := plain.subgraph(members))
        assert bool(community) == (len(members) >= 4 and not nx.is_tree(inner))
        if hosts:
            assert nx.is_connected(plain.subgraph(hosts))
            assert all(hosts & plain[guest].keys() for guest in members - hosts)
        else:
            assert len(members) >= 4
    listed = {each.id: set(each.nodes) for each in graph.communities()}
    assert listed == {community: members for community, members, _ in found if community}


def with_strengths(model):
    unit = geometric_mean(weight for *_, weight in model.edges(data="weight", default=1))
    edges = model.edges(data="weight", default=1)
    return nx.Graph((u, v, {"weight": math.log2(1 + w / unit)}) for u, v, w in edges)


def score(strengths, groups):
    """The score of a partition at resolution 1."""

    def term(seen, expected):
        return seen * math.log(seen / expected) if seen > 1e-9 else 0

    total, result = strengths.size("weight"), 0
    between = by_chance = total
    for nodes in filter(None, groups):
        inside, pairs = strengths.subgraph(nodes).size("weight"), math.comb(len(nodes), 2)
        expected = nx.volume(strengths, nodes, "weight") ** 2 / (4 * total)
        filled = min(inside, pairs)
        result += term(inside, expected) + filled + term(pairs - filled, pairs)
        result += math.lgamma(len(nodes) + 1)
        between, by_chance = between - inside, by_chance - expected
    return result + term(between, by_chance)


def is_attracted(strengths, node, others):
    """Whether a node has at least as much strength into a set as chance would give."""
    ties = nx.cut_size(strengths, {node}, others, "weight")
    volumes = strengths.degree(node, "weight") * nx.volume(strengths, others, "weight")
    return ties >= volumes / (2 * strengths.size("weight"))
