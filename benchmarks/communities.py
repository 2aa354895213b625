"""Communities: speed against NetworKit's LFM, and how well planted ones are found."""

import random
from functools import partial
from statistics import fmean

import networkit

from api_schemas.files import ReadOptions
from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.peers import to_networkit
from engine import LiveGraph
from service.files.known_communities import read_known
from service.files.source import Source

_CHANGES = 2000
_ORDERS = 20


def speed(title: str, samples: list[Sample]) -> None:
    """Print one table."""
    heading(f"Communities: {title}", "Graph", "LFM", "FOCS", "Faster", "Mean update", "Faster")
    for sample in samples:
        graph, peer = LiveGraph(sample.edges, measures=()), to_networkit(sample)
        ours, theirs = [], []
        for _ in range(9):
            graph.set_communities(None)
            ours.append(timed(partial(graph.set_communities, {}))[0])
            theirs.append(timed(partial(_lfm, peer))[0])
        absent, present = sample.changes(_CHANGES)
        # Random pairs seldom touch a community, so each deleted edge is inserted again too.
        steps = [(graph.delete_edge, present), (graph.insert_edge, absent + present)]
        update = fmean(timed(partial(change, *edge))[0] for change, some in steps for edge in some)
        fresh, lfm = min(ours), min(theirs)
        row(
            sample.name,
            duration(lfm),
            duration(fresh),
            f"**{ratio(lfm / fresh)}**",
            duration(update),
            f"**{ratio(fresh / update)}**",
        )


def quality(title: str, samples: list[Sample]) -> None:
    """Print one table, for samples that lie beside a file of their communities."""
    columns = "LFM", "FOCS", "Streamed", "After churn", "Within 0.05"
    heading(f"Overlapping NMI: {title}", "Graph", *columns)
    for sample in samples:
        graph = LiveGraph(sample.edges, measures=(), communities={})
        path = sample.path and sample.path.with_name("community.dat")
        if not (path and path.exists()):
            continue
        known = read_known(Source(path.name, path.read_bytes(), ReadOptions(), 0), graph, "node")
        fresh = graph.score_communities(known).nmi or 0
        streamed, churned = zip(
            *(_stream(sample, known, seed) for seed in range(_ORDERS)), strict=True
        )
        near = sum(abs(score - fresh) <= 0.05 for score in streamed + churned)
        row(
            path.parent.name,
            _spread([_lfm_nmi(sample, known) for _ in range(_ORDERS)]),
            f"**{fresh:.3f}**",
            _spread(list(streamed)),
            _spread(list(churned)),
            f"{near} of {2 * _ORDERS}",
        )


def _lfm(graph: networkit.Graph) -> networkit.Cover:
    return networkit.community.LFM(graph, networkit.scd.LFMLocal(graph)).run().getCover()


def _lfm_nmi(sample: Sample, known: list[set[str]]) -> float:
    graph, truth = to_networkit(sample), networkit.Cover(len(sample.nodes))
    truth.setUpperBound(len(known))
    for number, node in enumerate(sample.nodes):
        for index in (index for index, members in enumerate(known) if node in members):
            truth.addToSubset(index, number)
    distance = networkit.community.OverlappingNMIDistance()
    return float(1 - distance.getDissimilarity(graph, _lfm(graph), truth))


def _stream(sample: Sample, known: list[set[str]], seed: int) -> tuple[float, float]:
    """The NMI after all edges in random order, and after a fifth have gone and come again."""
    chance, graph = random.Random(seed), LiveGraph(measures=(), communities={})

    def play(op: str, edges: list[tuple[str, str]]) -> float:
        shuffled = chance.sample(edges, len(edges))
        graph.apply({"op": op, "source": u, "target": v} for u, v in shuffled)
        return graph.score_communities(known).nmi or 0

    streamed, some = (
        play("insert", sample.edges),
        chance.sample(sample.edges, len(sample.edges) // 5),
    )
    play("delete", some)
    return streamed, play("insert", some)


def _spread(scores: list[float]) -> str:
    return f"{fmean(scores):.3f} ({min(scores):.3f} to {max(scores):.3f})"
