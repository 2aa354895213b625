"""A large graph is published as changes, and every reader gets the same answers from them."""

import random
import threading

import numpy as np
import pytest

from api_schemas.graphs import GraphSettings
from engine.graph.attributes import Where
from engine.measures.ranking import LARGE, Ranking
from service.engine_process import saver
from service.reading.leaders import LargeLeaderboard
from service.reading.view import View
from service.store import publications, publisher, vectors
from service.store.attributes import AttributeTable
from service.store.catalog import Catalog
from service.store.checkpoints import Checkpoints
from service.store.intake import Intake, Submission
from service.store.nodes import Nodes
from service.store.progress import Progress
from service.store.publications import Mirror, Publication
from service.store.stream import check_objects
from service.store.topology import Topology
from service.store.vectors import ChangeFinder, Vectors, encode_whole

MEASURES = ["betweenness", "closeness", "edge_betweenness"]


def by_full_sort(core, measure):
    keys, scores = core.named_scores(measure)
    ranks = Ranking(keys, scores).ranks.tolist()
    return sorted(zip(ranks, keys, scores.tolist(), strict=True))


def forest(chance):
    """Small trees are quick to score, and have many different scores."""
    events, start = [], 0
    while start < LARGE + 3000:
        size = chance.randint(2, 60)
        events += [
            {"source": start + x, "target": start + chance.randrange(x)} for x in range(1, size)
        ]
        start += size
    return events


def change(chance, edges, step):
    edge = chance.choice(edges)
    return chance.choice(
        [
            edge | {"op": "delete"},
            edge | {"target": chance.choice(edges)["target"]},
            edge | {"target": f"new{step}"},
            {"op": "delete_node", "node": edge["target"]},
        ]
    )


@pytest.mark.parametrize("store", ["valkey"], indirect=True)
@pytest.mark.parametrize("pairs", [None, 300_000])
def test_readers_of_any_age_agree_with_a_full_sort(store, monkeypatch, pairs):
    for module in publications, publisher:
        monkeypatch.setattr(module, "BYTES_PER_SCRIPT", 100_000)
    monkeypatch.setattr(vectors, "_BYTES_PER_ENTRY", 2**16)
    chance = random.Random(1)
    edges = forest(chance)

    async def follow(client):
        catalog, intake = Catalog(client, store.settings), Intake(client, store.settings)
        await catalog.configure(
            await catalog.get("g"), GraphSettings(measures=MEASURES, sample_pairs=pairs)
        )
        await intake.append("g", Submission.of(check_objects(edges)))
        run, steady, late = store.start(), Mirror(client, "g"), Mirror(client, "g")
        await late.refresh()
        sizes = []
        for step in range(24):
            await intake.append("g", Submission.of(check_objects([change(chance, edges, step)])))
            run.step()
            await steady.refresh()
            sizes.append(store.client.memory_usage(store.keys.scores, samples=0))
            board = View("g", "", steady.latest, None).board("betweenness")
            assert isinstance(board, LargeLeaderboard)
            assert len(board.page(10)) == 10
            assert pairs or "_whole" not in vars(board)
        assert np.median(np.diff(sizes)) < sizes[0] / 100
        for mirror in steady, late, Mirror(client, "g"):
            await mirror.refresh()
            for measure in MEASURES:
                board = View("g", "", mirror.latest, None).board(measure)
                expected = by_full_sort(run._replica.core, measure)
                found = [*board.page(500), *board.page(5, 9000), board.find(expected[-9][1])]
                wanted = [*expected[:500], *expected[9000:9005], expected[-9]]
                assert [(x.rank, x.key, x.score) for x in found] == wanted
                assert len(board) == len(expected)
        run.close()

    store.call(follow)


def test_vectors_follow_any_changes_and_earlier_states_stay():
    chance, finder, states = np.random.default_rng(1), ChangeFinder(), []
    now = {"listed": np.zeros(LARGE + 1), "compared": np.full(LARGE + 1, np.nan)}
    read, logs = Vectors(), 0
    for step in range(150):
        now = {x: np.append(y, np.zeros(step % 3)) for x, y in now.items()}
        rows = chance.integers(len(now["listed"]), size=LARGE if step == 120 else 200)
        for vector in now.values():
            vector[rows] = chance.random(len(rows))
        if (entries := finder.encode(now, {"listed": rows})) is None:
            read, entries, logs = Vectors(), list(encode_whole(now)), logs + 1
        states.append((read := read.extended(entries), now))
    assert logs == 2
    for read, expected in states[::7]:
        some = chance.integers(len(expected["listed"]), size=999)
        for name, vector in expected.items():
            np.testing.assert_array_equal(read.take(name, some), vector[some])
            np.testing.assert_array_equal(read[name], vector)


def test_a_vector_that_shrinks_and_grows_again_does_not_get_its_old_values_back():
    finder, sums = ChangeFinder(), {"sums": np.zeros(LARGE + 1)}
    first = sums | {"members": np.array([4, 5, 6])}
    assert finder.encode(first, {}) is None
    read = Vectors().extended(list(encode_whole(first)))
    for members in [4, 5], [4, 5, 0], [4, 5, 0, 7], [9], [9, 0, 0, 0, 0]:
        read = read.extended(finder.encode(sums | {"members": np.array(members)}, {}))
        assert read["members"].tolist() == members


def test_a_node_that_leads_only_because_it_became_a_source_is_found():
    size, finder = LARGE + 1, ChangeFinder()
    sums = dict.fromkeys(["reach_in", "farness_in_squares"], np.full(size, 60))
    sums |= {"farness_in": 10**7 + np.arange(size), "summary": np.array([64, size])}
    before, after = (sums | {"sources": np.arange(size) == source} for source in (0, 9000))
    finder.encode(before, {})
    read = Vectors().extended(list(encode_whole(before))).extended(finder.encode(after, {}))
    topology = Topology(Nodes().renamed({slot: str(slot) for slot in range(size)}))
    published = Publication(Progress(), False, GraphSettings(sample_pairs=9), topology, read, "")
    leaders = View("g", "", published, None).board("closeness").page(2)
    assert [place.key for place in leaders] == ["9000", "0"]


def test_attributes_follow_any_changes_without_a_copy_and_earlier_states_stay():
    chance, where = random.Random(1), Where.of("kind:1")
    model = {slot: {"kind": slot % 3} for slot in range(400)}
    table, states, tables = AttributeTable(model), [], set()
    for _ in range(300):
        changes = {chance.randrange(450): chance.choice([{}, {"kind": 1}, {"x": 2}]) for _ in "ab"}
        model = {slot: each for slot, each in (model | changes).items() if each}
        states.append((table := table.changed(changes), model))
        assert sorted(table.slots_where(where)) == sorted(where.slots_in(model))
        tables.add(id(table._shared))
    assert 1 < len(tables) < 6
    for table, model in states[::7]:
        assert list(map(table.get, range(450))) == list(map(model.get, range(450)))
        assert dict(table.items()) == dict(table) == model
        assert table.unknown_name(Where.of(["kind:1", "knid:1"])) == "knid"


def test_ids_follow_any_renaming_and_earlier_states_stay():
    chance, names, nodes, states = random.Random(1), {}, Nodes(), []
    for step in range(400):
        slots = chance.sample(range(step + 3), 3)
        # Ids move between slots, are freed, and are new.
        changes = dict(zip(slots, [names.get(slots[1]), None, f"n{step}"], strict=True))
        names = names | changes
        states.append((nodes := nodes.renamed(changes), names))
        if step % 97 == 0:
            assert nodes.slots
    for nodes, names in states[::9]:
        slots = {name: slot for slot, name in names.items() if name}
        assert [nodes.slot_of(f"n{x}") for x in range(400)] == [
            slots.get(f"n{x}") for x in range(400)
        ]
        assert [nodes[slot] for slot in range(nodes.size)] == nodes.names
        assert (nodes.slots, nodes.count, nodes.present.sum()) == (slots, len(slots), len(slots))


@pytest.mark.parametrize("store", ["valkey"], indirect=True)
def test_a_large_checkpoint_is_written_beside_the_stream(store, monkeypatch):
    release = threading.Event()
    save = Checkpoints.save
    monkeypatch.setattr(saver, "_ITEMS_WORTH_A_THREAD", 0)
    monkeypatch.setattr(Checkpoints, "save", lambda *x, **y: release.wait(20) and save(*x, **y))
    store.add(("a", "b"))
    run = store.start()
    version = store.add(("b", "c")).decode()
    run.step()
    assert store.published().version == version
    assert not store.client.exists(store.keys.checkpoints)
    release.set()
    run.close()
    assert Checkpoints(store.lease).load().progress.edges == 1
    assert store.status().version == version


def test_a_graph_of_middle_size_publishes_only_the_rows_that_differ():
    chance, finder = np.random.default_rng(1), ChangeFinder()
    now = {"sums": np.ones(5000), "members": np.arange(40)}
    assert finder.encode(now, {}) is None
    read = Vectors().extended(list(encode_whole(now)))
    for step in range(30):
        now = {"sums": np.append(now["sums"], [0.0] * (step % 2)), "members": np.arange(step % 7)}
        now["sums"][chance.integers(len(now["sums"]), size=20)] = step
        # At this size, the engine's own list of changes is not needed.
        entries = finder.encode(now, {"sums": np.arange(0)})
        assert sum(map(len, entries)) < 500
        read = read.extended(entries)
        assert {name: x.tolist() for name, x in read.items()} == {
            name: x.tolist() for name, x in now.items()
        }


def test_a_change_to_a_short_vector_does_not_copy_the_long_ones():
    finder, now = ChangeFinder(), {"sums": np.zeros(LARGE + 1), "summary": np.array([64, 7])}
    assert finder.encode(now, {}) is None
    before = Vectors().extended(list(encode_whole(now)))
    now["sums"][5], now["summary"][1] = 1, 8
    after = before.extended(finder.encode(now, {}))
    assert after.base is before.base
    assert (after["sums"][5], after["summary"].tolist()) == (1, [64, 8])
