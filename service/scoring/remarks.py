"""What users are told beside a result, so that they do not take it for something else."""

from collections.abc import Iterable

from api_schemas.monitoring import HistorySettings
from engine.graph.metric import Metric
from engine.graph.values import format_time
from engine.measures import MEASURES
from engine.measures.measure import Measure


def joined(*remarks: str | None) -> str | None:
    """Those of some remarks that there are, as one text."""
    return " ".join(filter(None, remarks)) or None


def note_on_scores(measures: Iterable[str], metric: Metric, *, weighted: bool) -> str | None:
    """Says which of some measures or variants ignore the weights, lengths or cutoff of a graph."""
    found = [MEASURES[name] for name in dict.fromkeys(text.partition(":")[0] for text in measures)]
    return joined(_on_weights(found, metric) if weighted else "", _on_metric(found, metric))


def _on_weights(measures: list[Measure], metric: Metric) -> str:
    inverse = metric.distance == "inverse_weight"
    ignoring = [each for each in measures if not (each.uses_weights or (each.read and inverse))]
    if not ignoring:
        return ""
    note = f"The graph has weights, but {_listed(ignoring)} not use weights"
    if not any(each.read for each in ignoring):
        return f"{note}."
    if metric.has_lengths:
        return f"{note}: shortest paths follow the lengths."
    return (
        f"{note}: shortest paths count hops. To use them, create the graph with the distance "
        "inverse_weight, or load them as lengths with --length."
    )


def _on_metric(measures: list[Measure], metric: Metric) -> str:
    unused = ["lengths"] * metric.has_lengths + ["a cutoff"] * (metric.cutoff is not None)
    if not unused or not (ignoring := [each for each in measures if not each.read]):
        return ""
    return f"The graph has {' and '.join(unused)}, but {_listed(ignoring)} not use shortest paths."


def longest_step(history: HistorySettings) -> float:
    """How far event time may move at once without a warning. The script for posts has it too."""
    return history.keep_seconds or 1000 * history.every_seconds


def warning_on_jump(
    before: float, after: float, seconds: float, of_history: bool = False
) -> str | None:
    """Warns if event time moves on by more than a window, or than a history's longest step."""
    if after - before <= seconds:
        return None
    effect = (
        "The history drops the points that are now too old, and records no earlier time any more."
        if of_history
        else f"That is more than the window of {seconds:,.12g} seconds, so all earlier edges "
        "expire."
    )
    return (
        f"These events move event time from {format_time(before)} to {format_time(after)}. "
        f"{effect} An event without a time happens when it arrives, unless the graph's clock "
        "is event."
    )


def _listed(measures: list[Measure]) -> str:
    """Their names, followed by `do` or `does`."""
    *others, last = (each.name for each in measures)
    return f"{', '.join(others)} and {last} do" if others else f"{last} does"
