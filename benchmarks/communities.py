"""Communities: their speed, and how well known ones are found, beside Leiden, Infomap and LFM."""

import random
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from statistics import fmean

import igraph
import networkit

from api_schemas.files import ReadOptions
from benchmarks import planted
from benchmarks.graphs import Edge, Sample, have_real, real, simple
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.peers import to_igraph, to_networkit
from benchmarks.planted import Labelled
from engine import LiveGraph
from service.files.known_communities import read_known
from service.files.source import Source

Found = Iterable[Iterable[str]]

_CHANGES = 2000
_RUNS = 3
"""The peers are random, so each of their cells is the mean of this many runs."""

_FOCS = {"method": "focs"}
_LABELS = {
    "email-Eu-core.txt": "email-Eu-core-department-labels.txt",
    "lfr/N700_mu0.1_om2_weighted/network.dat": "community.dat",
    "lfr/N1000_mu0.1_om4/network.dat": "community.dat",
}
_WITH_DENSE_CORES = ["email-Eu-core.txt", "CollegeMsg.txt", "Wiki-Vote.txt"]
_RESOLUTIONS = 0.25, 0.5, 1, 2, 4, 8


def speed(title: str, samples: list[Sample]) -> None:
    """Print one table."""
    columns = "Method", "LFM", "From scratch", "Mean update", "Faster than from scratch"
    heading(f"Communities: {title}", "Graph", *columns)
    for sample in samples:
        peer = to_networkit(sample)
        for method in "likelihood", "focs":
            graph, ours, theirs = LiveGraph(sample.edges, measures=()), [], []
            for _ in range(5):
                graph.set_communities(None)
                ours.append(timed(partial(graph.set_communities, {"method": method}))[0])
                theirs.append(timed(partial(_lfm_cover, peer))[0])
            absent, present = sample.changes(_CHANGES)
            # Random pairs seldom touch a community, so each deleted edge is inserted again too.
            steps = [(graph.delete_edge, present), (graph.insert_edge, absent + present)]
            update = fmean(timed(partial(act, *edge))[0] for act, some in steps for edge in some)
            times = map(duration, (min(theirs), min(ours), update))
            row(sample.name, method, *times, f"**{ratio(min(ours) / update)}**")


def quality() -> None:
    """Print the tables. Those of real graphs need the folder of datasets."""
    igraph.set_random_number_generator(random.Random(1))
    networkit.setSeed(1, False)
    from_files = [_read_labelled(*names) for names in _LABELS.items()] if have_real() else []
    _agreement("graphs on which the rules were chosen", from_files + planted.for_tuning())
    _agreement("held-out graphs", planted.held_out())
    if have_real():
        cores = [simple(each.name, False, each.edges) for each in real(_WITH_DENSE_CORES)]
        heading("Share of the nodes in the largest community", "Graph", *_COLUMNS)
        for sample in cores:
            _compare(sample, partial(_largest_share, sample))
        _resolutions(cores)


def _agreement(title: str, graphs: list[Labelled]) -> None:
    heading(f"Overlapping NMI: {title}", "Graph", *_COLUMNS)
    for each in graphs:
        _compare(each.sample, partial(_nmi, each))


def _compare(sample: Sample, judge: Callable[[Found], float]) -> None:
    peers = [fmean(judge(find(sample)) for _ in range(_RUNS)) for find in _PEERS.values()]
    focs, fresh = (judge(_members(_fresh(sample, setting))) for setting in (_FOCS, {}))
    live = map(judge, _stream(sample))
    row(
        sample.name,
        *(f"{x:.2f}" for x in (*peers, focs)),
        f"**{fresh:.2f}**",
        *(f"{x:.2f}" for x in live),
    )


def _resolutions(samples: list[Sample]) -> None:
    title = "Communities, and the size of the largest, by resolution"
    heading(title, "Graph", *map(str, _RESOLUTIONS))
    for sample in samples:
        found = (_members(_fresh(sample, {"resolution": each})) for each in _RESOLUTIONS)
        row(sample.name, *(f"{len(each):,} ({len(each[0]):,})" for each in found))


def _read_labelled(name: str, labels: str) -> Labelled:
    (file,) = real([name])
    assert file.path
    sample = simple(file.path.parent.name if "/" in name else name, False, file.edges)
    source = Source(labels, file.path.with_name(labels).read_bytes(), ReadOptions(), 0)
    return Labelled(sample, read_known(source, LiveGraph(sample.edges, measures=()), "node"))


def _fresh(sample: Sample, setting: Mapping[str, object]) -> LiveGraph:
    return LiveGraph(sample.edges, measures=(), communities=setting)


def _members(graph: LiveGraph) -> list[list[str]]:
    return [each.nodes for each in graph.communities()]


def _stream(sample: Sample) -> tuple[Found, Found]:
    """The communities after all edges in random order, and after a fifth have gone and returned."""
    chance, graph = random.Random(1), LiveGraph(measures=(), communities={})

    def play(op: str, edges: list[Edge]) -> Found:
        shuffled = chance.sample(edges, len(edges))
        graph.apply({"op": op, "source": u, "target": v} for u, v in shuffled)
        return _members(graph)

    streamed = play("insert", sample.edges)
    some = chance.sample(sample.edges, len(sample.edges) // 5)
    play("delete", some)
    return streamed, play("insert", some)


def _largest_share(sample: Sample, found: Found) -> float:
    return max(len(list(members)) for members in found) / len(sample.nodes)


def _nmi(graph: Labelled, found: Found) -> float:
    """NetworKit is the judge for every method."""
    number = {node: index for index, node in enumerate(graph.sample.nodes)}
    covers = networkit.Cover(len(number)), networkit.Cover(len(number))
    for cover, given in zip(covers, (found, graph.known), strict=True):
        communities = list(given)
        cover.setUpperBound(len(communities))
        for index, members in enumerate(communities):
            for node in members:
                cover.addToSubset(index, number[node])
    distance = networkit.community.OverlappingNMIDistance()
    return float(1 - distance.getDissimilarity(networkit.Graph(len(number)), *covers))


def _named(sample: Sample, communities: Iterable[Iterable[int]]) -> Found:
    return [[sample.nodes[number] for number in members] for members in communities]


def _leiden(sample: Sample) -> Found:
    graph = to_igraph(sample.nodes, sample.edges, False)
    return _named(sample, graph.community_leiden("modularity", n_iterations=5))


def _infomap(sample: Sample) -> Found:
    return _named(sample, to_igraph(sample.nodes, sample.edges, False).community_infomap(trials=1))


def _lfm_cover(graph: networkit.Graph) -> networkit.Cover:
    return networkit.community.LFM(graph, networkit.scd.LFMLocal(graph)).run().getCover()


def _lfm(sample: Sample) -> Found:
    cover = _lfm_cover(to_networkit(sample))
    return _named(sample, map(cover.getMembers, cover.getSubsetIds()))


_PEERS = {"Leiden": _leiden, "Infomap": _infomap, "LFM": _lfm}
_COLUMNS = *_PEERS, "FOCS", "Default", "Streamed", "After churn"
