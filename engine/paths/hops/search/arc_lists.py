"""Lists the arcs that leave some nodes, so that one loop can run over them all.

A loop over each node's own neighbours ends at a point that the processor cannot predict. In a
sparse graph, that costs more than the work on the arcs. Copying a fixed number of neighbours, and
then moving on by the true degree, needs no prediction.

The list is filled a part at a time, so that it stays in the fastest cache:

    done = 0
    while done < len(nodes):
        done, count = list_arcs(arcs, nodes, done, listed)
        for arc in listed[:count]:
            index, neighbour = split_arc(arc)  # The arc leaves nodes[index].
"""

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.runtime.arrays import Indices, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.packing import copy_labelled
from engine.runtime.vector import WIDTH

_PART = 512
_HALF = np.uint64(32)


def new_arc_list(size: int) -> Masks:
    """Room for one part of the list, in a graph with `size` nodes."""
    return np.empty(_PART + size + 3 * WIDTH, np.uint64)


@inline
def split_arc(arc: np.uint64) -> tuple[int, int]:
    """The position of an arc's own node among the listed nodes, and its other end."""
    return unsigned(arc >> _HALF), unsigned(np.uint32(arc))


@step
def list_arcs(arcs: Adjacency, nodes: Indices, done: int, listed: Masks) -> tuple[int, int]:
    """List the arcs of some nodes from `nodes[done]` on. Returns `done` and their count."""
    count = signed(0)
    while done < len(nodes) and count < _PART:
        node, label = nodes[unsigned(done)], np.uint64(done) << _HALF
        first, degree = signed(arcs.start[node]), signed(arcs.degree[node])
        if first + degree + 3 * WIDTH <= len(arcs.targets):
            copy_labelled(arcs.targets, first, label, listed, count)
            copied = WIDTH
            while copied < degree:
                for offset in (copied, copied + WIDTH):
                    copy_labelled(arcs.targets, first + offset, label, listed, count + offset)
                copied += 2 * WIDTH
        else:
            for offset in range(degree):
                listed[count + offset] = label | arcs.targets[first + offset]
        done, count = done + 1, count + degree
    return done, count
