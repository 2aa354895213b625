import random
import weakref
from uuid import uuid4

import numpy as np
import pytest

from api_schemas.graphs import GraphSettings
from engine.graph.attributes import Where
from service.reading.view import View
from service.reading.watch import Watch
from service.store.attributes import AttributeTable
from service.store.nodes import Nodes
from service.store.progress import Progress
from service.store.publications import Publication
from service.store.topology import Topology
from service.store.vectors import Vectors
from tests.support.api import Leaderboard
from tests.support.oracles import competition_ranks


def view_of(scores, red=""):
    attributes = {slot: {"colour": "red"} for slot, node in enumerate(scores) if node in red}
    nodes = Nodes().renamed(dict(enumerate(scores)))
    topology = Topology(nodes, attributes=AttributeTable(attributes))
    vectors = {"betweenness": np.array(list(scores.values()), float)}
    return View(
        "g",
        "",
        Publication(Progress(), False, GraphSettings(), topology, Vectors(vectors), uuid4().hex),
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


@pytest.mark.parametrize("seed", range(10))
def test_subscribers_that_share_views_are_told_what_each_would_be_told_alone(seed):
    chance = random.Random(seed)
    asked = [(top, nodes) for top in (1, 2, 3) for nodes in ([], ["a"], ["f"])] * 3
    pairs = [(Watch("betweenness", *each), Watch("betweenness", *each)) for each in asked]
    for turn in range(30):
        scores = {node: chance.randrange(4) for node in chance.sample("abcdef", 5)}
        shared = view_of(scores)
        for together, alone in pairs:
            if not turn or chance.random() < 0.1:
                assert together.snapshot(shared) == alone.snapshot(view_of(scores))
            elif chance.random() < 0.8:  # The others fall behind.
                assert together.advance(shared) == alone.advance(view_of(scores))


def test_subscribers_that_keep_up_share_one_message_that_goes_with_them():
    before, after = view_of({"a": 2, "b": 1}), view_of({"a": 1, "b": 2})
    first, second = Watch("betweenness", 1, []), Watch("betweenness", 1, [])
    assert first.snapshot(before) == second.snapshot(before)
    message = first.advance(after)
    assert [move.node for move in message.changes] == ["b", "a"]
    assert second.advance(after) is message
    kept = weakref.ref(message)
    del first, second, message
    assert kept() is None


def moves(message):
    return [(move.node, move.old_rank, move.new_rank) for move in message.changes]


def test_subscribers_that_know_the_same_but_filter_differently_share_nothing():
    before = view_of({"a": 3, "b": 2, "c": 1}, red="ab")
    after = view_of({"a": 1, "b": 2, "c": 3}, red="ab")
    plain = Watch("betweenness", 1, [])
    filtered = Watch("betweenness", 1, [], where=Where.of("colour:red"))
    assert plain.snapshot(before).items == filtered.snapshot(before).items
    assert moves(plain.advance(after)) == [("c", 3, 1), ("a", 1, 3)]
    assert moves(filtered.advance(after)) == [("b", 2, 1), ("a", 1, 2)]


def test_subscribers_with_the_same_top_from_different_states_get_their_own_old_ranks():
    early, late = Watch("betweenness", 1, []), Watch("betweenness", 1, [])
    early.snapshot(view_of({"a": 3, "b": 2, "c": 1}))
    late.snapshot(view_of({"a": 3, "b": 1, "c": 2}))
    after = view_of({"a": 2, "b": 1, "c": 3})
    assert moves(early.advance(after)) == [("c", 3, 1), ("a", 1, 2)]
    assert moves(late.advance(after)) == [("c", 2, 1), ("a", 1, 2)]
