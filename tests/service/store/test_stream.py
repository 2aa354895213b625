import pytest

from api_schemas.base import reaches
from api_schemas.events import parse_events
from engine.graph.events import check_events
from service.store.stream import decode_entry, encode_entries


def decode(**fields):
    sealed = {"seal": b"ours"} if {"totals", "settings"} & fields.keys() else {}
    encoded = {name.encode(): value for name, value in (sealed | fields).items()}
    return decode_entry(encoded, "ours", 10)


EVENTS = [
    {"op": "insert", "source": "007", "target": '"\\\n', "weight": 0.1, "time": 1.5},
    {"op": "delete", "source": "a", "target": "b"},
    {"op": "delete_node", "node": "São"},
]


@pytest.mark.parametrize("events", [EVENTS, EVENTS[1:2] * 3])
def test_a_batch_survives_the_stream_unchanged(events):
    entries = encode_entries(check_events(events * 700))
    assert [size for size, _ in entries] == [1000, 1000, 100]
    batches = [decode(columns=data, totals=b"1 2 3 4 5").batch for _, data in entries]
    assert [event.as_dict() for batch in batches for event in batch] == events * 700


def test_damage_to_any_byte_of_an_entry_is_noticed():
    [(_, data)] = encode_entries(check_events(EVENTS))
    for place in range(len(data)):
        for damaged in data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]:
            with pytest.raises(ValueError, match="damaged"):
                decode(columns=damaged, totals=b"1 2 3 4 5")


def test_fields_written_by_other_programs_are_text():
    entry = decode(source=b"007", target=b"1e3", weight=b"2.5", time=b"20240131")
    assert entry.event[1:5] == ("007", "1e3", 2.5, 20_240_131)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"source": b"\xff", "target": b"b"}, "not UTF-8"),
        ({"source": b"a", "target": b"b", "weight": b"heavy"}, "weight is 'heavy'"),
        ({"source": b"a", "target": b"b", "weight": b"inf"}, "weight is inf"),
        ({"source": b"a" * 11, "target": b"b"}, "max_id_length"),
        ({"events": b"[]"}, "events is not a known field"),
        ({"events": b"{}", "totals": b"1 2 3 4 5"}, "reserved"),
        ({"events": b"[]", "totals": b"1 2 3 4 " + b"9" * 400}, "reserved"),
        ({"settings": b"{}", "seal": b"theirs"}, "is not a known field"),
        ({"settings": b'{"measures": []}'}, "settings.measures"),
    ],
)
def test_a_malformed_entry_says_what_is_wrong(fields, words):
    with pytest.raises(ValueError, match=words):
        decode(**fields)


@pytest.mark.parametrize(
    "time", [1700000000, "2023-11-14T22:13:20Z", "2023-11-14 23:13:20+01:00", "2023-11-14T22:13:20"]
)
def test_times_are_unix_seconds_or_iso_8601(time):
    assert parse_events([{"source": 1, "target": 2, "time": time}])[0].time == 1700000000


def test_versions_compare_as_numbers():
    assert reaches("10-0", "9-5")
    assert not reaches("9-9", "9-10")
