"""Has every kernel compiled, or loaded from its cache, before it is first needed."""

from functools import cache

import numpy as np

from engine.communities.cover import read_members
from engine.communities.state import CommunityRules
from engine.core import Core
from engine.graph.edges import Edges
from engine.graph.events import Event, check_events
from engine.graph.graph import Graph
from engine.graph.metric import Metric
from engine.live_graph import LiveGraph
from engine.measures.influence.linear_threshold import rank_seeds
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update.repair import repair
from engine.paths.lengths.floats import Pairs, sum_float_paths
from engine.paths.lengths.network import networks, steps_by_id
from engine.paths.lengths.scratch import distances_from
from engine.paths.lengths.update.new_paths import pour
from engine.paths.lengths.workspace import Room
from engine.paths.lengths.workspace import Workspace as LengthWorkspace
from engine.paths.sampled_pairs import SampledPairs
from engine.paths.totals import DISTANCES_ONLY, PathTotals
from engine.runtime.executor import Executor
from engine.runtime.jit import is_cached
from engine.state import GraphConfig, GraphState

_RING = 1000


def warm_up() -> None:
    """Run each kernel once. That takes a few minutes after an installation, and then a moment."""
    warm_up_measures()
    warm_up_communities()
    _warm_up_rules(CommunityRules("focs"))
    warm_up_lengths()
    warm_up_expiry()
    warm_up_pairs()
    warm_up_floats()


def warm_up_for(config: GraphConfig) -> None:
    """The kernels that only some graphs need. Otherwise their first update would wait for them."""
    if config.communities and config.communities.method == "focs":
        _warm_up_rules(config.communities)
    if isinstance(config.method, SampledPairs):
        warm_up_pairs()
    elif not config.method.metric.is_plain or "edge_betweenness" in config.measures:
        warm_up_lengths()


def warm_up_communities() -> None:
    """One half, which another process can compile meanwhile."""
    _warm_up_rules(CommunityRules())


def _warm_up_rules(rules: CommunityRules) -> None:
    core = Core(GraphState(GraphConfig(communities=rules)), Executor(1))
    core.apply(check_events([Event("insert", "a", "b")]))
    Core(core.snapshot(), core.executor)


def communities_are_compiled() -> bool:
    """Whether the last kernel of that half is on disk."""
    return is_cached(read_members)


def warm_up_measures() -> None:
    """The other half."""
    warm_up_defaults()
    graph = LiveGraph([(node, (node + 1) % 100) for node in range(100)], sample_rate=0.1, threads=1)
    graph.insert_edge(0, 2)
    graph.group_betweenness([0])
    graph.spread([0])
    graph.scores("ltr")


def measures_are_compiled() -> bool:
    """Whether the last kernel of that half is on disk."""
    return is_cached(rank_seeds)


def warm_up_defaults() -> None:
    """The kernels for a graph with the default settings."""
    # A ring takes many rounds and is too thin for the lanes, so it needs every kind of search.
    ring = [(node, (node + 1) % _RING) for node in range(_RING)]
    graph = LiveGraph(ring, measures=["betweenness"], threads=1)
    graph.insert_edge(0, _RING // 2)
    graph.has_edge(0, 1)
    graph.delete_node(0)
    core = graph._core
    totals = PathTotals.zeros(core.graph.size, directed=False)
    totals.betweenness_rounding[2] = np.inf
    repair(core.graph, totals, Workspace(core.graph.size, core.graph.arc_count))


def warm_up_expiry() -> None:
    """The kernels for sums and nodes that expire."""
    LiveGraph([(0, 1)], measures=(), window_seconds=1, repeats="sum", threads=1)


@cache
def warm_up_pairs() -> None:
    """The kernels for sampled pairs."""
    # The distances on the longer ring need a wider type.
    for size in 100, _RING:
        ring = [(node, (node + 1) % size) for node in range(size)]
        graph = LiveGraph(ring, sample_pairs=200, threads=1)
        graph.insert_edge(0, 2)
        graph.insert_edge(0, "leaf")
        graph.delete_node((graph.sources() or [])[0])


@cache
def warm_up_lengths() -> None:
    """The kernels for lengths, a cutoff and scores on edges."""
    ring = [(node, (node + 1) % 200, 1) for node in range(200)]
    graph = LiveGraph(ring, distance="length", measures=["edge_betweenness"], threads=1)
    graph.insert_edge(0, 100, length=1)
    graph.group_betweenness([0])
    LiveGraph(ring, distance="length", sample_rate=0.5, threads=1).delete_edge(0, 1)
    space = LengthWorkspace.of(Room.around(graph._core.graph, with_edges=False))
    steps = steps_by_id(graph._core.graph, Metric())
    distances_from(networks(graph._core.graph, steps)[0], 0, 1, space)
    pour(space.flows.nodes, space.flows.nodes)


def warm_up_floats() -> None:
    """The kernel for lengths that are not rounded."""
    graph = Graph(2, Edges.between(*np.array([[0], [1]], np.uint32)), directed=True)
    sum_float_paths(graph, np.ones(1), Pairs(), DISTANCES_ONLY, Executor(1))
