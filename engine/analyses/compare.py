"""Compares measures by their dispersion, their order and their top nodes (García Rodríguez, 2019).

    the Gini coefficient    `summary[measure]["gini"]`
    Spearman's rho          `spearman`
    Kendall's τ-b           `kendall`
    classes A, B and C      `_by_position` and `_by_value`, which give 0, 1 and 2

On a path, betweenness and closeness put the nodes in the same order:

>>> from centralive import LiveGraph
>>> found = LiveGraph(list(zip("abcd", "bcde"))).compare(["betweenness", "closeness"])
>>> round(found.kendall["betweenness"]["closeness"], 9), found.summary["closeness"]["distinct"]
(1.0, 3)
"""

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
from engine.measures import require_node_measure
from engine.measures.ranking import Ranking
from engine.runtime.arrays import Floats, Integers

Pairs = dict[str, dict[str, float | None]]
Shares = dict[str, dict[str, float | None]]

_CLASSES = "ABC"


@dataclass(frozen=True, slots=True)
class Comparison:
    """`summary` is keyed by measure, and the correlations by two. An undefined value is None."""

    summary: dict[str, dict[str, float | None]]
    """`std`, `distinct` and `gini`."""
    spearman: Pairs
    spearman_p: Pairs
    kendall: Pairs
    kendall_p: Pairs
    migration: dict[str, dict[str, dict[str, Shares]]]
    """The share of a class under one measure that is in a class under another measure.

    The keys are `by_position` or `by_value`, then the two measures, and then the two classes.
    """


def compare(core: Core, measures: Sequence[str], progress: Progress | None = None) -> Comparison:
    """Compare measures, each a name or a variant such as `ltr:fading=0.5`."""
    labels = [measures] if isinstance(measures, str) else list(dict.fromkeys(measures))
    if not labels:
        raise InvalidParameterError("measures is empty. Name at least one.")
    for label in labels:
        require_node_measure(core.variant(label).name, "compare")
    ranks, values = {}, {}
    for done, label in enumerate(labels):
        if progress:
            progress(done / len(labels))
        ranks[label], values[label] = _ranks_and_scores(core, label)
    classes = {
        "by_position": {label: _by_position(ranks[label]) for label in labels},
        "by_value": {label: _by_value(values[label]) for label in labels},
    }
    spearman, spearman_p = _correlate(stats.spearmanr, values)
    kendall, kendall_p = _correlate(stats.kendalltau, values)
    return Comparison(
        summary={label: _summarize(values[label]) for label in labels},
        spearman=spearman,
        spearman_p=spearman_p,
        kendall=kendall,
        kendall_p=kendall_p,
        migration={
            way: {a: {b: _migration(of[a], of[b]) for b in labels if b != a} for a in labels}
            for way, of in classes.items()
        },
    )


def _ranks_and_scores(core: Core, label: str) -> tuple[Integers, Floats]:
    """Each node's rank and score. Nodes that are tied get exactly the same score."""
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
