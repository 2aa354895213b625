import json
from itertools import pairwise

import pytest

from service.errors import StoredDataError
from service.store import checkpoints
from service.store.formats import FORMAT
from service.store.leases import EngineRegistry, LeaseLostError
from service.store.publications import Mirror
from tests.support.oracles import assert_scores_equal, networkx_scores, new_model

EDGES = list(pairwise(map(str, range(200))))


@pytest.fixture
def saved(store, monkeypatch):
    """Three checkpoints, each in several parts, and one entry after the last."""
    monkeypatch.setattr(checkpoints, "PART_BYTES", 5000)
    run = store.start()
    for part in EDGES[:100], EDGES[100:150], EDGES[150:-1]:
        store.add(*part)
        run.step()
        run.save()
    store.add(EDGES[-1])
    return store


def manifests(store):
    return list(map(json.loads, store.client.hget(store.keys.checkpoints, "kept").splitlines()))


def damage(store, manifest):
    field = f"{manifest['id']}:1"
    part = bytearray(store.client.hget(store.keys.checkpoints, field))
    part[100] ^= 1
    store.client.hset(store.keys.checkpoints, field, bytes(part))


def assert_whole(store):
    published = store.published()
    scores = dict(
        zip(published.topology.nodes.names, published.vectors["betweenness"], strict=True)
    )
    assert_scores_equal(scores, networkx_scores(new_model(False, EDGES), "betweenness"))


def test_a_restart_replays_only_what_follows_the_checkpoint(saved):
    saved.start()
    assert_whole(saved)
    assert (saved.status().updates, saved.status().recomputations) == (1, 0)


def test_two_checkpoints_are_kept_and_the_stream_is_trimmed_behind_the_older(saved):
    newer, older = manifests(saved)
    assert newer["parts"] > 2
    assert saved.client.hlen(saved.keys.checkpoints) == 1 + newer["parts"] + older["parts"]
    assert saved.client.xrange(saved.keys.events)[0][0].decode() == older["version"]


def test_a_corrupt_checkpoint_falls_back_and_the_good_one_is_the_one_kept(saved):
    newer, older = manifests(saved)
    damage(saved, newer)
    saved.start().save()
    assert_whole(saved)
    assert manifests(saved)[1] == older


def test_a_corrupt_manifest_spares_the_other(saved):
    kept = saved.client.hget(saved.keys.checkpoints, "kept")
    saved.client.hset(saved.keys.checkpoints, "kept", kept.replace(b'"', b"'", 1))
    saved.start()
    assert_whole(saved)


def test_a_checkpoint_that_was_cut_off_does_not_count_and_is_cleared_away(saved):
    saved.client.hset(saved.keys.checkpoints, "unfinished:0", b"half")
    saved.start().save()
    assert_whole(saved)
    assert not saved.client.hexists(saved.keys.checkpoints, "unfinished:0")


def lose_both_checkpoints(store):
    for manifest in manifests(store):
        damage(store, manifest)


def recreate_the_stream(store):
    store.client.delete(store.keys.events)
    store.add(*EDGES, *EDGES)


@pytest.mark.parametrize(
    "harm",
    [
        lose_both_checkpoints,
        recreate_the_stream,
        lambda store: store.client.hset(store.keys.checkpoints, "kept", "{"),
        lambda store: store.client.delete(store.keys.events),
        lambda store: (
            store.add("xy") and store.client.xtrim(store.keys.events, 1, approximate=False)
        ),
        lambda store: store.client.xdel(store.keys.events, store.add("xy")) and store.add("yz"),
    ],
)
@pytest.mark.long
def test_a_gap_is_an_error_and_nothing_is_published(saved, harm):
    before = saved.published().version
    harm(saved)
    with pytest.raises(StoredDataError, match="gap"):
        saved.start()
    assert saved.published().version == before


def test_a_newer_format_is_an_error_and_is_left_alone(saved):
    newer, older = manifests(saved)
    kept = json.dumps({"format": 99, "id": newer["id"]}) + "\n" + json.dumps(older)
    saved.client.hset(saved.keys.checkpoints, "kept", kept)
    with pytest.raises(StoredDataError, match=r"format 99.*Upgrade"):
        saved.start()
    saved.client.hset(saved.keys.record, "format", FORMAT + 1)
    with pytest.raises(StoredDataError, match=f"format {FORMAT + 1}"):
        saved.start()


def test_a_former_owner_can_write_nothing(saved):
    former = saved.start()
    saved.client.delete(saved.keys.lease)
    roster = EngineRegistry(saved.client, 600)
    successor = roster.acquire("g")
    saved.add("xy")
    before = {key: saved.client.dump(key) for key in saved.keys.lasting()}
    for write in (
        former.step,
        former.save,
        saved.lease.release,
        lambda: saved.lease.report_failure("x"),
    ):
        with pytest.raises(LeaseLostError):
            write()
    assert roster.renew([saved.lease, successor]) == [saved.lease]
    assert {key: saved.client.dump(key) for key in before} == before


def test_scores_stay_out_of_the_append_only_file(store):
    run = store.start()
    store.add(*EDGES)
    before = store.client.info()["aof_current_size"]
    run.step()
    assert_whole(store)
    assert store.client.info()["aof_current_size"] == before


@pytest.mark.long
def test_the_published_topology_does_not_grow_with_the_number_of_changes(store):
    run, edges = store.start(), [{"source": u, "target": v} for u, v in EDGES]
    seal = store.client.hget(store.keys.record, "incarnation")
    for turn in range(201):
        events = json.dumps([{"op": "delete" if turn % 2 else "insert", **edge} for edge in edges])
        store.client.xadd(
            store.keys.events, {"seal": seal, "events": events, "totals": f"0 0 0 0 {turn + 1}"}
        )
        run.step()
    assert store.client.llen(store.keys.topology) < 100
    assert len(store.published().topology.edges.tails) == len(EDGES)


@pytest.mark.parametrize(
    "harm",
    [{"events": "[{"}, {"events": '[{"source": ""}]'}, {"totals": "?"}, {"seal": "other"}],
    ids=["json", "event", "totals", "seal"],
)
@pytest.mark.parametrize("restart", [False, True])
def test_a_malformed_sealed_entry_is_skipped_and_is_no_gap(store, harm, restart):
    run, seal = store.start(), store.client.hget(store.keys.record, "incarnation")

    def append(number, edge, **harm):
        events = json.dumps([{"source": edge[0], "target": edge[1]}] * 3)
        totals = f"{2 * number} 0 0 0 {number}"
        fields = {"seal": seal, "events": events, "totals": totals}
        store.client.xadd(store.keys.events, fields | harm)
        store.client.hset(store.keys.record, "totals", totals)

    append(1, "ab")
    append(2, "bc", **harm)
    run.step()
    assert (store.status().rejected, store.status().backlog) == (1, 0)
    if restart:
        run.save()
        run = store.start()
    append(3, "cd")
    run.step()
    assert (store.status().edges, store.status().backlog) == (2, 0)
    append(5, "de")
    with pytest.raises(StoredDataError, match="gap"):
        run.step()


def test_a_server_that_has_the_lease_but_not_the_latest_events_ends_the_lease(store):
    """As a replica does that copied the database a moment before it was promoted."""
    run = store.start()
    store.add("ab")
    run.step()
    copy = {key: store.client.dump(key) for key in store.client.scan_iter()}
    store.add("bc")
    run.step()
    for key, value in copy.items():
        store.client.restore(key, 0, value, replace=True)
    with pytest.raises(LeaseLostError):
        run.save()
    assert not store.client.exists(store.keys.lease, store.keys.checkpoints)


def test_a_reader_keeps_its_scores_only_while_their_events_exist(store):
    run = store.start()
    version = store.add("ab", "bc")
    run.step()

    async def lose_the_scores_and_then_an_event(client):
        await (mirror := Mirror(client, "g")).refresh()
        store.client.delete(store.keys.published)
        await mirror.refresh()
        assert (mirror.latest.stale, mirror.rewinds) == (True, 0)
        store.client.xdel(store.keys.events, version)
        await mirror.refresh()
        assert (mirror.latest, mirror.rewinds) == (None, 1)

    store.call(lose_the_scores_and_then_an_event)


def test_an_entry_that_is_deleted_between_two_inspections_is_still_a_gap(store, monkeypatch):
    run, seal = store.start(), store.client.hget(store.keys.record, "incarnation")
    store.client.xdel(store.keys.events, store.add("xy"))
    store.client.xadd(store.keys.events, {"seal": seal, "tick": 1})
    run.step()
    monkeypatch.setattr(run._stream, "_inspect_at", 0)
    with pytest.raises(StoredDataError, match="gap"):
        run.step()
