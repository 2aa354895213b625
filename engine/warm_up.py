"""Has every kernel compiled, or loaded from its cache, before it is first needed."""

from dataclasses import replace

import numpy as np

from engine.analyses.groups import group_betweenness
from engine.analyses.spread import spread
from engine.communities.state import CommunityRules
from engine.core import Core
from engine.events import Change
from engine.kernels.communities.cover import read_members
from engine.kernels.jit import is_cached
from engine.paths.repair import repair
from engine.paths.sample import Sample
from engine.paths.workspace import Workspace
from engine.workers import Workers

_RING = 1000


def warm_up() -> None:
    """Run each kernel once. That takes about a minute after an installation, and then a moment."""
    warm_up_measures()
    warm_up_communities()


def warm_up_communities() -> None:
    """One half, which another process can compile meanwhile."""
    core = Core(directed=False, measures=(), workers=Workers(1))
    core.set_communities(CommunityRules())
    core.apply([Change("insert", "a", "b")])
    Core.restore(core.snapshot(), core.workers)


def communities_are_compiled() -> bool:
    """Whether the last kernel of that half is on disk."""
    return is_cached(read_members)


def warm_up_measures() -> None:
    """The other half."""
    core = Core(directed=False, measures=["betweenness"], workers=Workers(1))
    # A ring takes many rounds and is too thin for the lanes, so it needs every kind of search.
    ring = [str(node) for node in range(_RING)]
    core.apply(Change("insert", ring[node - 1], ring[node]) for node in range(_RING))
    for op, weight in ("insert", None), ("insert", 2.0), ("delete", None):
        core.apply([Change(op, ring[0], ring[_RING // 2], weight)])
    group_betweenness(core, ring[:1])
    spread(core, ring[:1], 1, None)
    core.scores("ltr")
    sampled = Core.restore(replace(core.snapshot(), totals=None, sample=Sample(0.1)), core.workers)
    sampled.apply([Change("insert", ring[0], ring[2])])
    core.paths.totals.betweenness_turnover[0] = np.inf
    repair(core.graph, core.paths.totals, Workspace(core.graph.size, core.graph.arc_count))
