"""How measures differ: in their spread of values, in order, and in whom they put on top."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import stats

from engine.analyses.effort import Progress
from engine.core import Core
from engine.errors import InvalidParameterError
from engine.measures.ranking import Ranking
from engine.runtime.arrays import Floats, Integers

Pairs = dict[str, dict[str, float | None]]
Shares = dict[str, dict[str, float | None]]

_CLASSES = "ABC"


@dataclass(frozen=True, slots=True)
class Comparison:
    """Each is by measure, or by one measure and then another. What is not defined is None."""

    summary: dict[str, dict[str, float | None]]
    """`std`, `distinct` and `gini`."""
    spearman: Pairs
    spearman_p: Pairs
    kendall: Pairs
    kendall_p: Pairs
    migration: dict[str, dict[str, dict[str, Shares]]]
    """`by_position` and `by_value`: the share of each class that lands in each other."""


def compare(core: Core, measures: Sequence[str], progress: Progress | None = None) -> Comparison:
    """Compare measures, each a name or a variant such as `ltr:fading=0.5`."""
    labels = [measures] if isinstance(measures, str) else list(dict.fromkeys(measures))
    if not labels:
        raise InvalidParameterError("measures is empty. Name at least one.")
    for label in labels:
        core.variant(label)
    ranks, values = {}, {}
    for done, label in enumerate(labels):
        if progress:
            progress(done / len(labels))
        ranks[label], values[label] = _levelled(core, label)
    classes = {
        "by_position": {label: _by_position(ranks[label]) for label in labels},
        "by_value": {label: _by_value(values[label]) for label in labels},
    }
    return Comparison(
        {label: _summarize(values[label]) for label in labels},
        *_correlate(stats.spearmanr, values),
        *_correlate(stats.kendalltau, values),
        {
            way: {a: {b: _migration(of[a], of[b]) for b in labels if b != a} for a in labels}
            for way, of in classes.items()
        },
    )


def _levelled(core: Core, label: str) -> tuple[Integers, Floats]:
    """Each node's rank, and its score made exactly that of all it is tied with."""
    scores, present = core.scores(label), core.nodes.present()
    ranks = Ranking(core.nodes.names, scores, present).ranks[present]
    return ranks, np.sort(scores[present])[::-1][ranks - 1]


def _summarize(values: Floats) -> dict[str, float | None]:
    count, total = len(values), float(values.sum())
    distinct, ascending = len(np.unique(values)), np.sort(values)
    gaps = float((2 * np.arange(1, count + 1) - count - 1) @ ascending) if distinct > 1 else 0.0
    return {
        "std": None if not count else float(values.std()) if distinct > 1 else 0.0,
        "distinct": distinct,
        "gini": gaps / count / total if total else None,
    }


def _correlate(
    test: Callable[[Floats, Floats], Any], values: dict[str, Floats]
) -> tuple[Pairs, Pairs]:
    coefficients: Pairs = {label: dict.fromkeys(values) for label in values}
    p_values: Pairs = {label: dict.fromkeys(values) for label in values}
    varying = [label for label, scores in values.items() if len(np.unique(scores)) > 1]
    for a, b in combinations_with_replacement(varying, 2):
        with np.errstate(all="ignore"):
            found = test(values[a], values[b])
        for table, value in (coefficients, found.statistic), (p_values, found.pvalue):
            table[a][b] = table[b][a] = None if math.isnan(value) else float(value)
    return coefficients, p_values


def _by_position(ranks: Integers) -> Integers:
    """The top 10 %, the next 40 % and the rest. Tied nodes stay together."""
    return np.searchsorted([-(-len(ranks) // 10), -(-len(ranks) // 2)], ranks).astype(np.int64)


def _by_value(values: Floats) -> Integers:
    """From the 0.9 quantile up, above the median, and the rest."""
    median, high = np.quantile(values, [0.5, 0.9]) if len(values) else (0, 0)
    return np.where(values >= high, 0, np.where(values > median, 1, 2))


def _migration(one: Integers, other: Integers) -> Shares:
    counts = np.bincount(3 * one + other, minlength=9).reshape(3, 3).tolist()
    return {
        name: {
            to: count / sum(row) if any(row) else None
            for to, count in zip(_CLASSES, row, strict=True)
        }
        for name, row in zip(_CLASSES, counts, strict=True)
    }
