"""Tells the caller what was left out, merged or assumed on the way in."""

import sys
import warnings
from collections.abc import Collection, Iterable
from itertools import islice

import numpy as np

from engine.errors import InputWarning
from engine.graph.batch import EventBatch
from engine.graph.metric import Metric

_MOST_NAMES = 12


def warn(notes: Iterable[str]) -> None:
    """Issue each note as a warning that points at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and _is_ours(frame.f_globals.get("__name__", "")):
        level, frame = level + 1, frame.f_back
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=level)


def listed(names: Collection[object]) -> str:
    """Some names, short enough for a message."""
    shown = ", ".join(f"{name!r:.60}" for name in islice(names, _MOST_NAMES))
    more = len(names) - _MOST_NAMES
    return f"{shown} and {more:,} more" if more > 0 else shown or "none"


def notes_on_lengths(batch: EventBatch, metric: Metric, *, is_weighted: bool) -> list[str]:
    """Where a distance other than hops does not count the edges as one would expect."""
    notes = []
    if zeros := np.count_nonzero(batch.lengths == 0):
        notes.append(
            f"{zeros:,} edges have the length 0, which counts as {metric.step:g}. Each adds the "
            "inverse of that to harmonic."
        )
    if metric.distance == "inverse_weight" and not is_weighted:
        notes.append("No weights were read, so under inverse_weight each edge counts as 1.")
    return [*notes, *filter(None, [metric.remark_on(batch)])]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in ("centralive", "engine")
