"""Builds a graph from a list of edges, several times faster than applying them as events."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from engine.arrays import Floats, edge_keys
from engine.errors import InvalidEventError
from engine.events import Change, NodeId, check_event, check_id
from engine.inputs import as_event
from engine.state import GraphState


def state_of(
    rows: list[Any], nodes: Iterable[NodeId], directed: bool, measures: tuple[str, ...]
) -> tuple[GraphState, list[Change]]:
    """The graph that inserting the nodes and then the rows gives, with its totals not computed.

    If any row is more than a plain insert, all rows are returned instead, as changes to apply.
    """
    ends, weights, changes = _columns(rows, directed)
    names = list(dict.fromkeys(chain((check_id(node, "node") for node in nodes), ends)))
    slots = {name: slot for slot, name in enumerate(names)}
    pairs = np.fromiter(map(slots.__getitem__, ends), np.uint32, len(ends))
    tails, heads = pairs[::2], pairs[1::2]
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    # Of an edge's repeats, the last one that has a weight counts.
    order = np.concatenate([np.flatnonzero(weights)[::-1], np.flatnonzero(weights == 0)])
    order = order[tails[order] != heads[order]]
    kept = order[np.unique(edge_keys(tails[order], heads[order]), return_index=True)[1]]
    strengths = np.where(weights[kept] > 0, weights[kept], 1.0)
    return GraphState(directed, measures, [*names], tails[kept], heads[kept], strengths), changes


def _columns(edges: list[Any], directed: bool) -> tuple[list[str], Floats, list[Change]]:
    """Source, target, source, target and so on, and the weights with 0 for none."""
    if set(map(type, edges)) <= {tuple, list} and set(map(len, edges)) <= {2}:
        ends = list(chain.from_iterable(edges))
        kinds = set(map(type, ends))
        if kinds <= {str, int} and all(ends := list(map(str, ends)) if int in kinds else ends):
            return ends, np.zeros(len(edges)), []
    changes = []
    for position, edge in enumerate(edges):
        try:
            changes.append(check_event(as_event(edge, directed=directed)))
        except InvalidEventError as error:
            raise InvalidEventError(f"edge {position}: {error}") from None
    if any(change.op != "insert" or change.time is not None for change in changes):
        return [], np.empty(0), changes
    ends = [end for change in changes for end in (change.source, change.target)]
    return ends, np.array([change.weight or 0.0 for change in changes]), []
