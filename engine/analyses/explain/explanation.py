"""Divides a node's betweenness by where its paths start, where they end, and which way they go.

    δ_s(v) of Brandes (2001), the dependency of s on v     `sources`
    the same against the arcs                               `targets`

In a square, b carries half of the paths between a and c, and each of the two gets half of that:

>>> from centralive import LiveGraph
>>> found = explain(LiveGraph(list(zip("abcd", "bcda")))._core, "b")
>>> found.score, found.sources, found.paths
(0.5, [Share(node='a', score=0.25), Share(node='c', score=0.25)], [['a', 'b', 'c']])
"""

from dataclasses import dataclass
from numbers import Integral
from threading import Lock

from engine.analyses.effort import Progress
from engine.analyses.explain.examples import example_paths
from engine.analyses.explain.fan import Fan
from engine.analyses.explain.in_hops import ends_in_hops
from engine.analyses.explain.in_lengths import ends_in_lengths
from engine.analyses.explain.split import Ends, split
from engine.core import Core
from engine.errors import DivergenceError, InvalidParameterError
from engine.graph.events import NodeId
from engine.graph.metric import UNREACHED
from engine.graph.values import Node
from engine.measures.ranking import Ranking
from engine.paths.lengths.network import ABSENT, steps_by_id
from engine.paths.lengths.update.sides import Change
from engine.paths.lengths.workspace import Room
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Floats


@dataclass(frozen=True, slots=True)
class Share:
    """The part of a betweenness that has to do with another node."""

    node: Node
    score: float


@dataclass(frozen=True, slots=True)
class Explanation:
    """The shortest paths through a node. Shares are listed largest first, and none of them is 0."""

    score: float
    """The node's exact betweenness."""
    sources: list[Share]
    """Where the paths start. All of them sum to `score`: an undirected pair gives each end half."""
    targets: list[Share]
    """Where they end, likewise."""
    neighbours: list[Share]
    """How many come in from each neighbour or leave to it. All of them sum to twice `score`."""
    paths: list[list[Node]]
    """Up to five examples, between the heaviest sources and their heaviest targets."""


class _Meter:
    """Reports searches as a share of one from every node. Any thread may call it."""

    def __init__(self, nodes: int, progress: Progress | None) -> None:
        self._nodes = nodes
        self._progress = progress
        self._searches = 0
        self._lock = Lock()

    def add(self, searches: int) -> None:
        if self._progress:
            with self._lock:
                self._searches += searches
                self._progress(min(self._searches / self._nodes, 1.0))


def explain(
    core: Core, node: NodeId, limit: int | None = 10, progress: Progress | None = None
) -> Explanation:
    """Explain one node's betweenness. Each list of shares is cut at `limit`. None keeps all."""
    if limit is not None and (
        isinstance(limit, bool) or not isinstance(limit, Integral) or limit < 1
    ):
        raise InvalidParameterError(
            f"limit is {limit!r}. Use a whole number of 1 or more, or None for all."
        )
    slot, names = core.nodes.slot_of(node), core.nodes.names
    graph, metric, meter = core.graph, core.config.method.metric, _Meter(len(core.nodes), progress)
    meter.add(0)
    steps = steps_by_id(graph, metric)
    change = Change(0, ABSENT, metric.radius, KeptSums(betweenness=True, harmonic=False))
    arc, room = split(graph, steps, slot, range(0)), Room(graph.size + 1, graph.arc_count + 2, 0)
    inward = outward = Fan(arc, change, room)
    if graph.directed:
        inward = Fan(arc._replace(forward=arc.backward, backward=arc.forward), change, room)
    longest = inward.depth + outward.depth + int(steps.max(initial=0, where=steps != ABSENT))
    if metric.cutoff is None and longest >= UNREACHED:
        raise DivergenceError(
            f"The lengths are too large: a path through {names[slot]!r} could overflow. "
            "Create the graph with a larger length_resolution, or set a cutoff."
        ).about(names[slot])

    if metric.is_plain:
        ends = ends_in_hops(graph, steps, slot, core.executor, meter.add)
    else:
        ends = ends_in_lengths(graph, steps, slot, change, core.executor, meter.add)
    if not graph.directed:
        # Each pair has been tallied in both directions, and at both of its ends.
        ends = Ends(*[(ends.sources + ends.targets) / 4] * 2)
    neighbours = inward.by_neighbour(ends.sources) + outward.by_neighbour(ends.targets)
    paths = example_paths(inward, outward, ends, names, directed=graph.directed)
    meter.add(len(core.nodes))

    def listed(shares: Floats) -> list[Share]:
        ranking = Ranking(names, shares, shares > 0)
        return [Share(place.key, place.score) for place in ranking.page(limit or len(ranking))]

    return Explanation(
        float(ends.sources.sum()),
        listed(ends.sources),
        listed(ends.targets),
        listed(neighbours),
        paths,
    )
