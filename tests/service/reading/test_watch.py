import random

import numpy as np
import pytest

from api_schemas.graphs import GraphSettings
from service.reading.view import View
from service.reading.watch import Watch
from service.store.publications import Publication
from service.store.topology import Nodes, Topology
from tests.support.api import Leaderboard
from tests.support.oracles import competition_ranks


def view_of(scores):
    topology = Topology(Nodes().renamed(dict(enumerate(scores))))
    vectors = {"betweenness": np.array(list(scores.values()), float)}
    return View(
        "g", "", Publication("1-0", False, GraphSettings(), topology, vectors, "", ""), None
    )


@pytest.mark.parametrize("seed", range(20))
def test_applying_the_messages_gives_the_top_even_among_ties(seed):
    chance, scores, k = random.Random(seed), {}, 4
    watch = Watch(view_of(scores), "betweenness", k, [])
    trimming, hoarding = Leaderboard(k), Leaderboard(100)
    for _ in range(150):
        before = dict(competition_ranks(scores))
        for node in chance.sample("abcdefghijkl", chance.randint(1, 3)):
            scores[node] = chance.randrange(4)
            if chance.random() < 0.15:
                del scores[node]
        if change := watch.advance(view_of(scores)):
            assert all(move.old_rank == before.get(move.node) for move in change.changes)
            for subscriber in trimming, hoarding:
                subscriber.apply("rank_change", change.model_dump())
        assert trimming.top == hoarding.top[:k] == competition_ranks(scores)[:k]


def test_rounding_sends_no_message():
    watch = Watch(view_of({"a": 1.0, "b": 1.0, "c": 0.5}), "betweenness", 1, ["c"])
    assert watch.advance(view_of({"a": 1.0 - 1e-13, "b": 1.0 + 1e-13, "c": 0.6})) is None
