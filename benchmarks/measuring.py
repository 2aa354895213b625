"""Timing, checking and printing."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """The seconds that one call takes, and its result."""
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def best_of(work: Callable[[], Result], runs: int = 3, seconds: float = 5) -> tuple[float, Result]:
    """The fastest of some calls. A slow one is not repeated."""
    results = [timed(work)]
    while len(results) < runs and sum(took for took, _ in results) < seconds:
        results.append(timed(work))
    return min(results, key=lambda result: result[0])


def require_equal(ours: Mapping[str, float], nodes: Sequence[str], theirs: Sequence[float]) -> None:
    """Stop the benchmark unless every score is the peer's, to 1e-9 relative."""
    np.testing.assert_allclose([ours[node] for node in nodes], theirs, rtol=1e-9, atol=0)


def duration(seconds: float) -> str:
    """Seconds in a unit that suits them."""
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def ratio(value: float) -> str:
    """A ratio, to a precision that it deserves."""
    return f"{value:,.0f}×" if value >= 10 else f"{value:.2g}×" if value >= 2 else f"{value:.2f}×"


def heading(title: str, *columns: str) -> None:
    """Start a Markdown table."""
    print(f"\n### {title}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def row(*cells: object) -> None:
    """Print one row of it."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
