"""Has every kernel compiled, or loaded from its cache, before it is first needed."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
from numba.core import event

from engine.communities.cover import read_members
from engine.communities.state import CommunityRules
from engine.core import Core
from engine.graph.edges import Edges
from engine.graph.events import Event, check_events
from engine.graph.graph import Graph
from engine.graph.metric import Metric
from engine.live_graph import LiveGraph
from engine.measures.influence.linear_threshold import rank_seeds
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update import old_paths
from engine.paths.hops.update.repair import repair
from engine.paths.hops.update.sides import new_sides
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
from engine.runtime.pool import load_watching
from engine.state import GraphConfig, GraphState

_RING = 1000
_CLIQUE = 100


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
    if config.communities:
        _warm_up_rules(config.communities)
    if isinstance(config.method, SampledPairs):
        warm_up_pairs()
    elif _needs_lengths(config):
        warm_up_lengths()


def _needs_lengths(config: GraphConfig) -> bool:
    return not config.method.metric.is_plain or "edge_betweenness" in config.measures


def skip_default_updates(core: Core) -> None:
    """Have the next commit compute from scratch, if it would update by the default kernels."""
    if not isinstance(core.config.method, SampledPairs) and not _needs_lengths(core.config):
        core.skip_updates()


class _Compiling(event.Listener):  # type: ignore[misc]
    """numba tells it of a function that is not in the cache, before it compiles that."""

    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def on_start(self, _: event.Event) -> None:
        self._call()

    def on_end(self, _: event.Event) -> None:
        pass


class _NotCompiledError(Exception):
    pass


def on_compiling(call: Callable[[], None]) -> None:
    """From now on, call a function whenever this process starts to compile something."""
    event.register("numba:compile", _Compiling(call))


def runs_without_compiling(warm_up: Callable[[], None]) -> bool:
    """Run a warm-up, up to the first kernel that is not on disk. No other thread may use any."""

    def give_up() -> None:
        raise _NotCompiledError

    try:
        with event.install_listener("numba:compile", _Compiling(give_up)):
            warm_up()
    except _NotCompiledError:
        return False
    return True


def warm_up_events() -> None:
    """The kernels that change a graph. They have few in common with `warm_up_scores`."""
    graph = LiveGraph([(0, 1), (1, 2)], measures=(), threads=1)
    graph.insert_edge(0, 2)
    graph.has_edge(0, 1)
    graph.delete_node(0)


def warm_up_scores() -> None:
    """The kernels that compute the default measures from scratch, on all but thin graphs."""
    ends = np.array(list(combinations(range(_CLIQUE), 2)), np.uint32).T.copy()
    names: list[str | None] = [str(node) for node in range(_CLIQUE)]
    Core(GraphState(GraphConfig(), names, Edges.between(*ends)), Executor(1)).scores("betweenness")


def warm_up_communities() -> None:
    """The kernels for communities by the default method."""
    _warm_up_rules(CommunityRules())


def _warm_up_rules(rules: CommunityRules) -> None:
    core = Core(GraphState(GraphConfig(communities=rules)), Executor(1))
    core.apply(check_events([Event("insert", "a", "b")]))
    Core(core.snapshot(), core.executor)


def communities_are_compiled() -> bool:
    """Whether the last of those kernels is on disk."""
    return is_cached(read_members)


def warm_up_measures() -> None:
    """The kernels for all measures in hops, and for the analyses that have their own."""
    warm_up_defaults()
    graph = LiveGraph([(node, (node + 1) % 100) for node in range(100)], sample_rate=0.1, threads=1)
    graph.insert_edge(0, 2)
    graph.group_betweenness([0])
    graph.spread([0])
    graph.insert_edge(0, 3, weight=2)
    graph.scores("pagerank")
    graph.scores("ltr")


def measures_are_compiled() -> bool:
    """Whether the last of those kernels is on disk."""
    return is_cached(rank_seeds)


def warm_up_defaults() -> None:
    """The kernels for a graph with the default settings."""
    # A ring takes many rounds, and from scratch it is too thin for the lanes.
    ring = [(node, (node + 1) % _RING) for node in range(_RING)]
    graph = LiveGraph(ring, measures=["betweenness"], threads=1)
    graph.insert_edge(0, _RING // 2)
    graph.has_edge(0, 1)
    graph.delete_node(0)
    core = graph._core
    totals = PathTotals.zeros(core.graph.size, directed=False)
    totals.betweenness_rounding[2] = np.inf
    space = Workspace(core.graph.size, core.graph.arc_count)
    repair(core.graph, totals, space)
    # An update searches without lanes only where they give up, which no small graph makes them do.
    ends, nobody = new_sides(1, 1, 1).sources.ends, np.empty(0, np.uint32)
    pairs = old_paths.Pairs(
        Region(core.graph.out_arcs, core.graph.in_arcs, nobody), ends, ends, DISTANCES_ONLY
    )
    old_paths.search_one_by_one(pairs, nobody, space.for_one, old_paths.Output(0, np.empty(0)))
    load_watching()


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
