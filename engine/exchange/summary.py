"""What a notebook shows for a graph."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

from engine.core import Core
from engine.errors import EngineError
from engine.graph.values import format_time
from engine.measures import find_measure
from engine.monitoring.history import Schedule
from engine.paths.sampled_pairs import SampledPairs
from engine.paths.sampled_sources import SampledSources

_LEADERS = 5
_MOST_RANKED = 200_000
"""Ranking more nodes or edges than this would make the notebook wait."""


def summary_html(
    core: Core, schedule: Schedule | None, top: Callable[[str, int], list[Any]]
) -> str:
    """The size, the settings, and the leaders under each live measure."""
    kind = "directed" if core.graph.directed else "undirected"
    size = f"{kind}, {len(core.nodes):,} nodes, {core.graph.edge_count:,} edges"
    rows = "".join(_row(measure, _leaders(core, measure, top)) for measure in core.config.measures)
    table = f"<table><caption>The highest scores</caption>{rows}</table>" if rows else ""
    settings = escape(" ".join(_settings(core, schedule)))
    return f"<div><p><strong>LiveGraph</strong>: {size}. {settings}</p>{table}</div>"


def _settings(core: Core, schedule: Schedule | None) -> Iterable[str]:
    method, retention = core.config.method, core.config.retention
    yield f"The distance is {method.metric.distance}."
    if method.metric.cutoff is not None:
        yield f"The cutoff is {method.metric.cutoff:g}."
    if isinstance(method, SampledPairs):
        yield f"Scores of shortest paths are estimates from {method.pairs:,} pairs."
    if isinstance(method, SampledSources):
        yield f"Scores of shortest paths are estimates from {100 * method.rate:g} % of the nodes."
    if retention.window_seconds is not None:
        yield f"The window is {retention.window_seconds:,.12g} seconds."
    if (now := core.event_time()) is not None:
        yield f"Event time is {format_time(now)}."
    if retention.sums:
        yield "Repeated edges add up."
    if schedule:
        yield f"The history has a point every {schedule.every_seconds:,.12g} seconds."
    if core.communities:
        yield "Communities are kept."


def _leaders(core: Core, measure: str, top: Callable[[str, int], list[Any]]) -> list[str]:
    count = core.graph.edge_count if find_measure(measure).on_edges else len(core.nodes)
    if count > _MOST_RANKED:
        return [f"Call top({measure!r}) for the leaders of so large a graph."]
    try:
        places = top(measure, _LEADERS)
    except EngineError as error:
        return [str(error)]
    arrow = " → " if core.graph.directed else " - "
    return [f"{arrow.join(f'{x!s:.60}' for x in ends)}: {score:,.6g}" for *ends, _, score in places]


def _row(title: str, cells: Iterable[str]) -> str:
    return f"<tr><th>{escape(title)}</th>{''.join(f'<td>{escape(x)}</td>' for x in cells)}</tr>"
