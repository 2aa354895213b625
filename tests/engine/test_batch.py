"""A batch of one event is built and read by its own code, which must agree with that for many."""

import pytest

from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE, CheckedEvent, EventBatch

EVENTS = [
    CheckedEvent(INSERT, "a", "b"),
    CheckedEvent(INSERT, "c", "a", weight=2.5, time=7.0, length=3.0),
    CheckedEvent(INSERT, "b", "b", time=0.0, length=0.0),
    CheckedEvent(DELETE, "b", "a", time=-1.0),
    CheckedEvent(INSERT_NODE, "d", "d", attributes={"colour": "red", "size": None}),
    CheckedEvent(DELETE_NODE, "a", "a"),
]


@pytest.mark.parametrize("position", range(len(EVENTS)))
def test_an_event_reads_the_same_alone_as_among_others(position):
    event, batch = EVENTS[position], EventBatch.from_rows(EVENTS)
    [alone], [sliced] = EventBatch.from_rows([event]), batch[position : position + 1]
    for found in alone, sliced, list(batch)[position]:
        assert found == event
        assert list(map(type, found)) == list(map(type, event))
