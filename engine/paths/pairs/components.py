"""Weakly connected components that merge at once, and split only when they are found anew.

Two nodes with different labels surely have no path, so their pair needs no search and no ball.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.graph.graph import Graph
from engine.runtime.arrays import Indices
from engine.runtime.jit import kernel, step


class Components(NamedTuple):
    """By slot."""

    label: Indices
    """One node of the same component."""
    following: Indices
    """The nodes of a component form a ring."""
    size: Indices
    """Right for the nodes that are labels."""


def components_of(graph: Graph) -> Components:
    """The true components."""
    components = _singletons(graph.size)
    _join_neighbours(graph.out_arcs, components)
    return components


def with_slots(components: Components, slots: int) -> Components:
    """The same, with more nodes that are each alone."""
    grown = _singletons(slots)
    for new, old in zip(grown, components, strict=True):
        new[: len(old)] = old
    return grown


def _singletons(slots: int) -> Components:
    label = np.arange(slots, dtype=np.uint32)
    return Components(label, label.copy(), np.ones(slots, np.uint32))


@step
def by_size(components: Components, u: int, v: int) -> tuple[int, int]:
    """The labels of two nodes, with that of the smaller component first."""
    one, other = components.label[u], components.label[v]
    return (one, other) if components.size[one] < components.size[other] else (other, one)


@step
def merge(components: Components, small: int, large: int) -> None:
    """Give the nodes of one component the label of another."""
    label, following, size = components
    node = small
    for _ in range(size[small]):
        label[node] = large
        node = following[node]
    following[small], following[large] = following[large], following[small]
    size[large] += size[small]


@kernel
def _join_neighbours(arcs: Adjacency, components: Components) -> None:
    for node in range(len(arcs.degree)):
        for position in row(arcs, node):
            if components.label[node] != components.label[arcs.targets[position]]:
                small, large = by_size(components, node, arcs.targets[position])
                merge(components, small, large)
