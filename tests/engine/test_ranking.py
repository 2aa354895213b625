import random

import networkx as nx
import numpy as np
import pytest

from engine import LiveGraph
from engine.measures.ranking import LARGE, Ranking
from tests.support.oracles import competition_ranks


def rank(scores):
    return Ranking(list(scores), np.array(list(scores.values())), np.ones(len(scores), bool))


def test_near_equal_scores_share_a_rank_and_are_listed_by_id():
    ranking = rank({"d": 1.0, "c": 2.0 + 1e-12, "b": 2.0, "a": 3.0, "e": 1.0 - 1e-8})
    assert [place[:2] for place in ranking.page(9)] == [
        ("a", 1),
        ("b", 2),
        ("c", 2),
        ("d", 4),
        ("e", 5),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_every_page_is_a_slice_of_the_whole(seed):
    chance = random.Random(seed)
    scores = {
        f"n{chance.random()}": float(chance.choice([0, 0, 0, 0, 1, 2, n])) for n in range(200)
    }
    expected = competition_ranks(scores)
    for _ in range(50):
        limit, offset = chance.randrange(40), chance.randrange(210)
        page = rank(scores).page(limit, offset)
        assert [place[:2] for place in page] == expected[offset : offset + limit]
    ranking = rank(scores)
    assert dict(ranking.at(slot)[:2] for slot in range(200)) == dict(expected)


def test_rounding_never_breaks_a_tie_or_a_zero():
    torus = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7, periodic=True))
    graph, chance = LiveGraph(torus.edges, nodes=["alone"]), random.Random(1)
    for _ in range(300):
        extra = [("alone", chance.randrange(49)) for _ in range(3)]
        for edge in extra:
            graph.insert_edge(*edge)
        for edge in extra:
            graph.delete_edge(*edge)
    places = graph.top("betweenness", None)
    assert [place[:2] for place in places[:-1]] == [(node, 1) for node in sorted(map(str, torus))]
    assert places[-1] == ("alone", 50, 0.0)


@pytest.mark.parametrize("distinct", [3, 500, 10**9])
def test_a_large_ranking_gives_the_same_places_without_sorting(distinct):
    chance, keys = np.random.default_rng(1), [f"n{slot}" for slot in range(LARGE + 1)]
    scores = chance.integers(distinct, size=len(keys)) * (1 + 1e-12 * chance.random(len(keys)))
    present = chance.random(len(keys)) < 0.9
    whole = Ranking(keys, scores, present)
    assert whole.ranks.any()
    for slot in range(20):
        assert Ranking(keys, scores, present).at(slot) == whole.at(slot)
    lazy = Ranking(keys, scores, present)
    assert lazy.page(70, 5) == whole.page(70, 5)
    assert ("_sorted" in vars(lazy)) == (distinct == 3)
