"""The script that accepts a batch: a refusal changes nothing."""

import hashlib
import json

import pytest

from api_schemas.graphs import GraphSettings
from engine.graph.events import check_events
from service.errors import ServiceError
from service.store.intake import Intake, Submission

AB = [{"source": "a", "target": "b", "time": 4e9}, {"op": "delete_node", "node": "c"}]


def append(store, name, submission, key=None, **limits):
    settings = store.settings.model_copy(update=limits)
    return store.call(lambda client: Intake(client, settings).append(name, submission, key))


def everything(store):
    return {key: store.client.dump(key) for key in store.client.scan_iter()}


@pytest.mark.parametrize(
    ("limits", "key", "words"),
    [
        ({"max_backlog": 3}, None, "max_backlog"),
        ({"max_edges": 1}, None, "max_edges"),
        ({}, "k", "Key"),
    ],
)
def test_a_refused_file_leaves_the_sample_rate_alone(store, limits, key, words):
    append(store, "g", Submission.of(check_events(AB[::-1])), "k")
    before, sampled = everything(store), GraphSettings(sample_rate=0.5)
    file = Submission.of(check_events(AB))._replace(is_file=True, new_settings=sampled)
    with pytest.raises(ServiceError, match="changed meanwhile"):
        append(store, "g", file._replace(old_settings="{}"))
    file = file._replace(old_settings=GraphSettings().model_dump_json())
    with pytest.raises(ServiceError, match=words):
        append(store, "g", file, key, **limits)
    assert everything(store) == before
    append(store, "g", file)
    store.start()
    assert store.status().estimate.sample_rate == 0.5


@pytest.mark.parametrize(
    ("limits", "clock", "words"),
    [
        ({"max_backlog": 2}, "mixed", "max_backlog"),
        ({"max_nodes": 1}, "mixed", "max_nodes"),
        ({"max_graphs": 1}, "mixed", "max_graphs"),
        ({}, "event", "future"),
    ],
)
def test_a_refused_file_creates_no_graph(store, limits, clock, words):
    store.client.xadd("centralive:{new}:events", {"source": "x", "target": "y"})
    before = everything(store)
    file = Submission.of(check_events(AB))._replace(new_graph=GraphSettings(clock=clock))
    with pytest.raises(ServiceError, match=words):
        append(store, "new", file, **limits)
    assert everything(store) == before


@pytest.mark.parametrize(
    ("is_file", "written"),
    [
        (False, '{"op":"delete_node","node":"c"}'),
        (True, '{"node":"c","op":"delete_node"}'),
    ],
)
def test_a_post_that_format_2_accepted_is_known_when_it_is_repeated(store, is_file, written):
    def digest(text):
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    written = f'[{{"source":"a","target":"b","time":4000000000.0}},{written}]'
    seal = store.client.hget(store.keys.record, "incarnation").decode()
    store.client.set(store.keys.receipt(digest("k")), json.dumps([seal, digest(written), "7-0"]))
    receipt = append(store, "g", Submission.of(check_events(AB))._replace(is_file=is_file), "k")
    assert (receipt.version, receipt.repeated) == ("7-0", True)
    with pytest.raises(ServiceError, match="another body"):
        append(store, "g", Submission.of(check_events(AB[:1])), "k")
