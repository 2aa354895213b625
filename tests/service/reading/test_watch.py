import random

import numpy as np
import pytest

from api_schemas.graphs import GraphSettings
from service.reading.view import View
from service.reading.watch import Watch
from service.store.nodes import Nodes
from service.store.progress import Progress
from service.store.publications import Publication
from service.store.topology import Topology
from service.store.vectors import Vectors
from tests.support.api import Leaderboard
from tests.support.oracles import competition_ranks


def view_of(scores):
    topology = Topology(Nodes().renamed(dict(enumerate(scores))))
    vectors = {"betweenness": np.array(list(scores.values()), float)}
    return View(
        "g",
        "",
        Publication(Progress(), False, GraphSettings(), topology, Vectors(vectors), ""),
        None,
    )


@pytest.mark.parametrize("seed", range(20))
def test_applying_the_messages_gives_the_top_even_among_ties(seed):
    chance, scores, k = random.Random(seed), {}, 4
    watch = Watch("betweenness", k, [])
    watch.snapshot(view_of(scores))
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
        if seed % 2:
            watch = Watch("betweenness", k, [], watch.subscriber_state("1-0"))
        assert trimming.top == hoarding.top[:k] == competition_ranks(scores)[:k]


def test_rounding_sends_no_message():
    watch = Watch("betweenness", 1, ["c"])
    watch.snapshot(view_of({"a": 1.0, "b": 1.0, "c": 0.5}))
    assert watch.advance(view_of({"a": 1.0 - 1e-13, "b": 1.0 + 1e-13, "c": 0.6})) is None


def test_a_resumed_watch_sends_a_snapshot_when_an_old_rank_is_not_known():
    scores = {f"n{index}": 5000 - index for index in range(2000)}
    watch = Watch("betweenness", 1, [])
    watch.snapshot(view_of(scores))
    near = Watch("betweenness", 1, [], watch.subscriber_state("1-0")).advance(
        view_of(scores | {"n500": 9000})
    )
    far = Watch("betweenness", 1, [], watch.subscriber_state("1-0")).advance(
        view_of(scores | {"n1500": 9000})
    )
    assert (near.changes[0].node, near.changes[0].old_rank) == ("n500", 501)
    assert [item.node for item in far.items] == ["n1500"]
