"""Planted communities are found, from scratch and from a stream. NetworKit is the judge."""

import random

import networkit
import pytest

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


@pytest.mark.parametrize("name", LEAST_NMI)
def test_a_fresh_run_finds_them_and_a_stream_stays_as_good(datasets, name):
    edges, known = planted(datasets / "lfr" / name)
    fresh = nmi(LiveGraph(edges, measures=(), communities={}), known)
    assert fresh >= LEAST_NMI[name]

    chance, graph = random.Random(1), LiveGraph(measures=(), communities={})
    for edge in chance.sample(edges, len(edges)):
        graph.insert_edge(*edge)
    assert nmi(graph, known) == pytest.approx(fresh, abs=0.05)

    some = chance.sample(edges, len(edges) // 5)
    for edge in some:
        graph.delete_edge(*edge)
    for edge in chance.sample(some, len(some)):
        graph.insert_edge(*edge)
    assert nmi(graph, known) == pytest.approx(fresh, abs=0.05)
