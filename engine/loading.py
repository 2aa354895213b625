"""Builds a graph from a list of edges, several times faster than applying them as events."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from engine.arrays import edge_keys
from engine.errors import InvalidEventError
from engine.events import Event, NodeId, check_event, check_id
from engine.state import GraphState


def state_of(
    edges: Iterable[Sequence[Any]],
    nodes: Iterable[NodeId],
    directed: bool,
    measures: tuple[str, ...],
) -> GraphState:
    """The graph that inserting the nodes and then the edges gives, with its totals not computed."""
    ends, weights = _columns(list(edges))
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
    return GraphState(directed, measures, [*names], tails[kept], heads[kept], strengths)


def _columns(edges: list[Any]) -> tuple[list[str], np.typing.NDArray[np.float64]]:
    """Source, target, source, target and so on, and the weights with 0 for none."""
    if set(map(type, edges)) <= {tuple, list} and set(map(len, edges)) <= {2}:
        ends = list(chain.from_iterable(edges))
        kinds = set(map(type, ends))
        if kinds <= {str, int} and all(ends := list(map(str, ends)) if int in kinds else ends):
            return ends, np.zeros(len(edges))
    ends, weights = [], []
    for position, edge in enumerate(edges):
        try:
            if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
                raise InvalidEventError(
                    f"{edge!r} is not (source, target) or (source, target, weight)."
                )
            _, source, target, weight, _ = check_event(Event("insert", *edge))
        except InvalidEventError as error:
            raise InvalidEventError(f"edge {position}: {error}") from None
        ends += source, target
        weights.append(weight or 0.0)
    return ends, np.array(weights)
