"""The registry of measures. Importing it does not load numba."""

from engine.errors import UnknownMeasureError
from engine.measures.betweenness import BETWEENNESS
from engine.measures.classic import DEGREE, KATZ, PAGERANK
from engine.measures.closeness import CLOSENESS, CLOSENESS_OUT
from engine.measures.harmonic import HARMONIC
from engine.measures.influence import ICR, LTR, LTR_BACKWARD, LTR_FORWARD
from engine.measures.measure import Measure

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
    )
}


def find_measure(name: str) -> Measure:
    """The measure with that name."""
    if name not in MEASURES:
        raise UnknownMeasureError(f"{name!r} is not a measure. Use one of {', '.join(MEASURES)}.")
    return MEASURES[name]
