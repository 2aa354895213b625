"""Known communities are found, from scratch and from a stream. NetworKit is the judge."""

import random

import networkit
import pytest

from benchmarks.planted import blocks, lfr
from engine import LiveGraph
from tests.support.communities import planted

LEAST_NMI = {"N700_mu0.1_om2_weighted": 0.99, "N1000_mu0.1_om4": 0.6}


def nmi(graph, known):
    number = {node: index for index, node in enumerate(graph.nodes())}

    def as_cover(communities):
        cover = networkit.Cover(len(number))
        cover.setUpperBound(len(communities))
        for index, nodes in enumerate(communities):
            for node in nodes:
                cover.addToSubset(index, number[node])
        return cover

    found = as_cover([each.nodes for each in graph.communities()])
    distance = networkit.community.OverlappingNMIDistance()
    theirs = 1 - distance.getDissimilarity(networkit.Graph(len(number)), found, as_cover(known))
    assert graph.score_communities(known).nmi == pytest.approx(theirs)
    return theirs


def fresh_streamed_and_churned(edges, **setting):
    yield LiveGraph(edges, measures=(), communities=setting)
    chance, graph = random.Random(1), LiveGraph(measures=(), communities=setting)
    graph.apply({"source": u, "target": v} for u, v in chance.sample(edges, len(edges)))
    yield graph
    some = chance.sample(edges, len(edges) // 5)
    graph.apply({"op": "delete", "source": u, "target": v} for u, v in some)
    graph.apply({"source": u, "target": v} for u, v in chance.sample(some, len(some)))
    yield graph


def assert_found(edges, known, least, **setting):
    fresh, *live = (nmi(graph, known) for graph in fresh_streamed_and_churned(edges, **setting))
    assert fresh >= least
    assert min(live) >= fresh - 0.05


def pairs_in(path):
    rows = (line.split()[:2] for line in path.read_text().splitlines() if line[0] != "#")
    return sorted({(min(row), max(row)) for row in rows})


@pytest.mark.parametrize("method", [pytest.param("likelihood", marks=pytest.mark.long), "focs"])
@pytest.mark.parametrize("name", LEAST_NMI)
def test_a_fresh_run_finds_them_and_a_stream_stays_as_good(datasets, name, method):
    assert_found(*planted(datasets / "lfr" / name), LEAST_NMI[name], method=method)


def test_a_league_of_twelve_groups():
    league = blocks("", [10] * 12, 7, 4)
    assert_found(league.sample.edges, league.known, 0.95)


@pytest.mark.long
@pytest.mark.parametrize(("mixing", "share", "least"), [(0.5, 0, 0.97), (0.3, 0.2, 0.93)])
def test_generated_graphs_with_much_mixing(mixing, share, least):
    graph = lfr(1000, mixing, overlap=(share, 2), seed=7)
    assert_found(graph.sample.edges, graph.known, least)


@pytest.mark.long
def test_the_departments_of_an_institute(datasets):
    departments = {}
    for line in (datasets / "email-Eu-core-department-labels.txt").read_text().splitlines():
        node, department = line.split()
        departments.setdefault(department, []).append(node)
    assert_found(pairs_in(datasets / "email-Eu-core.txt"), list(departments.values()), 0.35)


@pytest.mark.long
@pytest.mark.parametrize("name", ["CollegeMsg.txt", "email-Eu-core.txt"])
def test_a_dense_core_does_not_swallow_the_graph(datasets, name):
    for graph in fresh_streamed_and_churned(pairs_in(datasets / name)):
        assert len(graph.communities()[0].nodes) < 0.4 * graph.node_count
