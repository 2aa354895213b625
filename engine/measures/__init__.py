"""The registry of measures. Importing it does not load numba."""

from collections.abc import Iterable

from engine.errors import InvalidParameterError, UnknownMeasureError
from engine.measures.degree import DEGREE
from engine.measures.influence import ICR, LTR, LTR_BACKWARD, LTR_FORWARD
from engine.measures.measure import Measure
from engine.measures.shortest_paths import (
    BETWEENNESS,
    CLOSENESS,
    CLOSENESS_OUT,
    EDGE_BETWEENNESS,
    HARMONIC,
)
from engine.measures.walks import KATZ, PAGERANK
from engine.paths.totals import KeptSums

MEASURES = {
    measure.name: measure
    for measure in (
        BETWEENNESS,
        CLOSENESS,
        CLOSENESS_OUT,
        HARMONIC,
        DEGREE,
        PAGERANK,
        KATZ,
        LTR,
        LTR_FORWARD,
        LTR_BACKWARD,
        ICR,
        EDGE_BETWEENNESS,
    )
}


def find_measure(name: str) -> Measure:
    """The measure with that name."""
    if name not in MEASURES:
        raise UnknownMeasureError(f"{name!r} is not a measure. Use one of {', '.join(MEASURES)}.")
    return MEASURES[name]


def sums_for(measures: Iterable[str]) -> KeptSums | None:
    """The path totals that some measures are read from. None if none of them needs any."""
    on_paths = [measure for measure in map(find_measure, measures) if measure.read]
    sums = {name for measure in on_paths for name in measure.sums}
    return KeptSums(*(name in sums for name in KeptSums._fields)) if on_paths else None


def require_node_measure(name: str, purpose: str) -> None:
    """Refuse a measure of edges where only nodes will do."""
    if find_measure(name).on_edges:
        raise InvalidParameterError(f"{purpose} takes measures of nodes, and {name} scores edges.")
