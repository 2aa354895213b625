"""Which messages still fit into a graph that is near its limit of nodes or edges."""

from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE
from engine.runtime.arrays import edge_keys
from service.kafka.decoding import Decoded
from service.settings import Settings
from service.store.intake import Growth
from service.store.publications import Publication


class Fit(NamedTuple):
    """How to go on with some records."""

    refused: dict[int, str]
    """By position, those that do not fit, and why."""
    stop: int | None
    """The first that may fit once the deletes before it are applied. It has to wait."""
    growth: Growth
    """What the others add."""


def fit(decoded: Decoded, graph: Publication, limits: Settings) -> Fit:
    """Go through the messages in order, and count only what the graph does not have yet."""
    batch, topology = decoded.batch, graph.topology
    known, unused = topology.nodes.slots, len(topology.nodes.names)
    slots = np.array([known.get(x, unused + i) for i, x in enumerate(batch.ids)], np.uint32)
    ends = slots[batch.ends] if graph.settings.directed else np.sort(slots[batch.ends], axis=1)
    keys, present = edge_keys(ends[:, 0], ends[:, 1]), topology.edges
    is_new = ~np.isin(keys, edge_keys(present.tails, present.heads)) & (ends[:, 0] != ends[:, 1])
    rows = zip(decoded.origins, *(x.tolist() for x in (batch.ops, ends, keys, is_new)), strict=True)
    room = limits.max_nodes - graph.progress.nodes, limits.max_edges - graph.progress.edges
    nodes, edges = set[int](), set[int]()
    refused: dict[int, str] = {}
    has_deleted, stop = False, None
    for position, events in groupby(rows, itemgetter(0)):
        more_nodes, more_edges, deletes = set[int](), set[int](), False
        for _, op, pair, key, is_new_edge in events:
            deletes |= op in (DELETE, DELETE_NODE)
            if op in (INSERT, INSERT_NODE):
                more_nodes.update(slot for slot in pair if slot >= unused and slot not in nodes)
            if op == INSERT and is_new_edge and key not in edges:
                more_edges.add(key)
        if more_nodes and len(nodes) + len(more_nodes) > room[0]:
            limit = f"max_nodes of {limits.max_nodes}"
        elif more_edges and len(edges) + len(more_edges) > room[1]:
            limit = f"max_edges of {limits.max_edges}"
        else:
            nodes |= more_nodes
            edges |= more_edges
            has_deleted |= deletes
            continue
        if has_deleted:
            stop = position
            break
        refused[position] = f"The message would take the graph past the limit {limit}."
    return Fit(refused, stop, Growth(len(nodes), len(edges)))
