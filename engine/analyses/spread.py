"""Which nodes become active at each step of the linear threshold model.

`engine.measures.influence.linear_threshold` has the model, with its source and an example.
"""

from collections.abc import Iterable

import numpy as np

from engine.core import Core
from engine.graph.events import NodeId
from engine.measures.influence import THRESHOLD_PARAMETERS
from engine.measures.influence.linear_threshold import new_spread, spread_from
from engine.measures.influence.threshold_rank import new_model


def spread(
    core: Core, nodes: Iterable[NodeId], fading: float, max_steps: int | None
) -> list[list[str]]:
    """The ids of the nodes that become active at each step. Step 0 is the start set."""
    for name, value in ("fading", fading), ("max_steps", max_steps):
        THRESHOLD_PARAMETERS[name].check(name, value)
    start, state = np.array(core.nodes.slots_of(nodes), np.uint32), new_spread(core.graph.size)
    model = new_model(core.graph, fading, None if max_steps is None else int(max_steps))
    outgoing = core.graph.weighted(core.graph.out_rows)
    ends = state.step_ends[: spread_from(outgoing, model, start, state) + 1]
    steps = np.split(state.active[: ends[-1]], ends[:-1])
    return [sorted(str(core.nodes.names[slot]) for slot in step) for step in steps]
