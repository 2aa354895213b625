"""Finds input whose order gives another graph than a `LiveGraph` or an import would make of it.

Those see all rows at once: they sort by time, and keep the shortest of parallel edges. A post is a
stream of changes, in which a later row replaces an earlier one.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from api_schemas.graphs import GraphSettings
from centralive.client.frames import Table
from centralive.client.values import as_seconds


def may_depend_on_order(table: Table) -> bool:
    """Whether `note_on_table` can have anything to say. It needs a request for the settings."""
    if "time" in table.fields:
        return "source" in table.fields and not _is_in_order(table.column("time"))
    return "length" in table.fields and "op" not in table.fields


def note_on_table(table: Table, settings: GraphSettings) -> str | None:
    """The warning for a table that `may_depend_on_order`, if its order counts in this graph."""
    if "time" not in table.fields:
        columns = map(table.column, ("source", "target", "length"))
        return note_on_parallel(zip(*columns, strict=True), directed=settings.directed)
    if not (settings.history or table.fields.keys() & {"op", "weight", "length"}):
        return None
    return (
        "The rows are not in order of time, and are applied as they come. So an older row can "
        "replace a newer one, and can be missing from a history. Sort the table by "
        f"{table.fields['time']!r}, or pass time=None if that column holds no times of events."
    )


def note_on_parallel(edges: Iterable[Any], *, directed: bool) -> str | None:
    """The warning for `(source, target, length)`s in which an edge ends longer than it has been."""
    shortest: dict[tuple[str, str], Any] = {}
    longer: dict[tuple[str, str], bool] = {}
    with suppress(TypeError):  # The post itself has the better error for a bad length.
        for source, target, length in edges:
            u, v = str(source), str(target)
            edge = (u, v) if directed or u < v else (v, u)
            shortest[edge] = min(shortest.get(edge, length), length)
            longer[edge] = u != v and length > shortest[edge]
    if not (count := sum(longer.values())):
        return None
    return (
        f"{count:,} edges are given again with a greater length. In a post the last length counts, "
        "not the shortest. If they are parallel edges, sort them by falling length."
    )


def _is_in_order(times: list[Any]) -> bool:
    given = [time for time in times if time is not None]
    try:
        seconds = given if set(map(type, given)) <= {int, float} else list(map(as_seconds, given))
    except ValueError:  # As for a bad length.
        return True
    return all(earlier <= later for earlier, later in pairwise(seconds))
