"""A large batch reaches Redis in pieces, and takes effect whole or not at all."""

import asyncio

import pytest

from api_schemas.graphs import GraphSettings
from engine.graph.events import check_events
from service.errors import ServiceError, StoredDataError
from service.store import columns, stream, uploads
from service.store.catalog import Catalog
from service.store.entries import StreamReader, read_head
from service.store.intake import Intake, Submission

EVENTS = [
    {"op": "insert", "source": f"é{n % 50}", "target": str(n % 61), "weight": n + 1.0}
    if n % 500
    else {"op": "insert_node", "node": f"n{n}", "attributes": {"n": n}}
    for n in range(3000)
]
EDGES = 2994


@pytest.fixture
def file(monkeypatch):
    monkeypatch.setattr(stream, "LARGE_BATCH", 2000)
    monkeypatch.setattr(stream, "_EVENTS_PER_LARGE_ENTRY", 1200)
    monkeypatch.setattr(columns, "_MOST_NARROW_EVENTS", 1000)
    monkeypatch.setattr(uploads, "PIECE_BYTES", 5000)
    return Submission.of(check_events(EVENTS))._replace(is_file=True)


def append(store, file, name="g", key=None, before_piece=lambda _: None):
    async def send(client):
        intake = Intake(client, store.settings)
        add_piece = intake._uploader._add_piece

        async def observed(keys, arguments):
            before_piece(arguments[0])
            return await add_piece(keys, arguments)

        intake._uploader._add_piece = observed
        return await intake.append(name, file, key)

    return store.call(send)


def stored_uploads(store):
    return store.client.keys("*:upload:*")


def test_an_upload_is_unseen_until_it_is_whole_and_then_gives_the_same_events(store, file):
    reader, seen = StreamReader(store.lease, "0-0", 0), []
    append(store, file, before_piece=lambda _: seen.append(list(reader.read())))
    assert len(seen) > 5
    assert not any(seen)
    assert store.status().backlog == len(EVENTS)
    seal = read_head(store.lease).seal
    entries = [stream.decode_entry(raw.fields, seal, 10) for raw in reader.read()]
    assert [event.as_dict() for entry in entries for event in entry.batch] == EVENTS
    places = [(entry.begins_file, entry.ends_file) for entry in entries]
    assert places == [(True, False), (False, False), (False, True)]
    assert [store.client.ttl(key) for key in stored_uploads(store)] == [-1]


def test_a_repeat_is_recognised_before_anything_is_uploaded(store, file):
    new = file._replace(new_graph=GraphSettings())
    first = append(store, new, "new", "k")
    again = append(store, new, "new", "k", before_piece=pytest.fail)
    assert (again.version, again.repeated) == (first.version, True)
    assert len(stored_uploads(store)) == 1
    store.call(lambda client: Catalog(client, store.settings).delete("new"))
    assert not stored_uploads(store)


@pytest.mark.parametrize("mishap", ["cancelled", "expired", "refused"])
def test_an_upload_that_fails_half_way_leaves_nothing(store, file, mishap):
    def interfere(piece):
        if piece != 3:
            return
        [key] = stored_uploads(store)
        assert 0 < store.client.ttl(key) <= 60  # This is what clears up after a crash.
        if mishap == "cancelled":
            raise asyncio.CancelledError
        if mishap == "expired":
            store.client.delete(key)
        else:
            store.client.set("centralive:{new}:events", "in the way", px=60_000)

    with pytest.raises((ServiceError, asyncio.CancelledError)):
        append(store, file._replace(new_graph=GraphSettings()), "new", "k", interfere)
    expected = [b"centralive:{new}:events"] * (mishap == "refused")
    assert store.client.keys("centralive:{new}:*") == expected


def test_an_upload_is_kept_for_replays_until_checkpoints_hold_it(store, file):
    run = store.start()
    append(store, file)
    run.step()
    run.save()
    run = store.start()
    assert (store.status().edges, len(stored_uploads(store))) == (EDGES, 1)
    store.add(("x", "y"))
    run.step()
    run.save()
    store.start()
    assert (store.status().edges, stored_uploads(store)) == (EDGES + 1, [])


def test_a_lost_upload_stops_the_graph_and_a_foreign_reference_does_not(store, file):
    store.client.xadd(store.keys.events, {"upload": "0123456789abcdef 0 1"})
    store.start()
    assert store.status().rejected == 1
    append(store, file)
    store.client.rpop(*stored_uploads(store))
    with pytest.raises(StoredDataError, match="gap"):
        store.start()
