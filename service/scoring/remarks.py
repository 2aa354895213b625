"""What users are told beside a result, so that they do not take it for something else."""

from collections.abc import Iterable

from engine.graph.values import format_time
from engine.measures import MEASURES


def note_on_weights(measures: Iterable[str], *, weighted: bool) -> str | None:
    """Says which of some measures or variants ignore the weights that a graph has."""
    if not weighted:
        return None
    found = {name: MEASURES[name] for name in (text.partition(":")[0] for text in measures)}
    if not (names := [name for name, measure in found.items() if not measure.uses_weights]):
        return None
    note = f"The graph has weights, but {_listed(names)} {'does' if len(names) == 1 else 'do'} not"
    counts_hops = any(found[name].read for name in names)
    return f"{note} use weights{': shortest paths count hops' * counts_hops}."


def warning_on_jump(before: float, after: float, window_seconds: float) -> str | None:
    """Warns if event time moves on so far that every edge from before expires."""
    if after - before <= window_seconds:
        return None
    return (
        f"These events move event time from {format_time(before)} to {format_time(after)}. That "
        f"is more than the window of {window_seconds:,.12g} seconds, so all earlier edges expire. "
        "An event without a time happens when it arrives, unless the graph's clock is event."
    )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
