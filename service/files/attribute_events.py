"""Turns the attributes in a file into `insert_node` events, within the limits on attributes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from api_schemas.base import show
from engine.graph.batch import INSERT, INSERT_NODE, EventBatch
from engine.graph.values import (
    LONGEST_ATTRIBUTE_NAME,
    LONGEST_ATTRIBUTE_TEXT,
    MOST_ATTRIBUTES,
    attribute,
)
from engine.runtime.arrays import Integers
from service.files.contents import Contents


def keep_within_limits(graph: Contents) -> None:
    """Leave out the attributes that an event may not have, with a note."""
    dropped: list[str] = []
    listed: list[dict[str, Any]] = [*graph.attributes.values(), *graph.row_attributes.values()]
    for values in listed:
        unfit = [name for name, value in values.items() if not _fits(name, value)]
        unfit += islice((name for name in values if name not in unfit), MOST_ATTRIBUTES, None)
        for name in unfit:
            del values[name]
        dropped += unfit
    if dropped:
        graph.notes.append(
            f"{len(dropped):,} attribute values were left out, such as {show(dropped[0])}. A node "
            f"may have {MOST_ATTRIBUTES} attributes, with names of {LONGEST_ATTRIBUTE_NAME} and "
            f"texts of {LONGEST_ATTRIBUTE_TEXT:,} characters, and integers of 64 bits."
        )


def with_attributes(batch: EventBatch, graph: Contents, node_seconds: float | None) -> EventBatch:
    """The batch of a file's declared nodes and its rows, with the attributes.

    A node that is not declared gets an event right after its first insert, at the same time. So in
    a timed file, it does not exist any earlier. If nodes expire after `node_seconds`, a node gets
    its attributes again whenever it may have lost them.
    """
    if not graph.attributes and not graph.row_attributes:
        return batch
    inserts = np.flatnonzero((batch.ops == INSERT) | (batch.ops == INSERT_NODE))
    named, firsts = np.unique(batch.ends[inserts], return_index=True)
    given = {len(graph.nodes) + row: each for row, each in graph.row_attributes.items()}
    added: list[tuple[int, int]] = []
    for position, row in zip(named.tolist(), inserts[firsts // 2].tolist(), strict=True):
        if values := graph.attributes.get(batch.ids[position]):
            if batch.ops[row] == INSERT_NODE:
                given[row] = {**values, **given.get(row, {})}
            else:
                added.append((row + 1, position))
    if node_seconds:
        added += _renewals(batch, inserts, graph, node_seconds)
    before, positions = np.array(sorted(added), np.int64).reshape(-1, 2).T
    given = {row + int(before.searchsorted(row, "right")): each for row, each in given.items()}
    for earlier, (row, position) in enumerate(sorted(added)):
        given[row + earlier] = dict(graph.attributes[batch.ids[position]])
    return replace(
        batch,
        ops=np.insert(batch.ops, before, INSERT_NODE),
        ends=np.insert(batch.ends, before, np.column_stack([positions, positions]), axis=0),
        weights=np.insert(batch.weights, before, np.nan),
        times=np.insert(batch.times, before, batch.times[before - 1]),
        lengths=np.insert(batch.lengths, before, np.nan),
        attributes={row: each for row, each in sorted(given.items()) if each} or None,
    )


def _renewals(
    batch: EventBatch, inserts: Integers, graph: Contents, seconds: float
) -> Iterator[tuple[int, int]]:
    """Each event with attributes keeps its node for that long, so none is needed earlier."""
    sent_at: dict[int, float] = {}
    rows = zip(
        inserts.tolist(), batch.ends[inserts].tolist(), batch.times[inserts].tolist(), strict=True
    )
    for row, ends, time in rows:
        for position in ends:
            if (
                batch.ids[position] in graph.attributes
                and time >= sent_at.setdefault(position, time) + seconds
            ):
                sent_at[position] = time
                yield row + 1, position


def _fits(name: str, value: object) -> bool:
    try:
        attribute(name, value)
    except ValueError:
        return False
    return True
