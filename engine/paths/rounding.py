"""Scores that are kept by adding and subtracting, and how much rounding error they may hold."""

import math
from typing import NamedTuple

from engine.runtime.arrays import Floats
from engine.runtime.jit import inline

_ROUNDING = 32 * 2.0**-53
"""The error of one update, relative to the amounts that it adds and subtracts."""

_TOLERANCE = 2.5e-10
"""Two equal scores that are each off by this much are still well within a tie."""


class RoundedScores(NamedTuple):
    """Scores, each with an estimate of its error."""

    value: Floats
    rounding: Floats
    """The sum of the squares of all amounts that went into each score since it was last exact.

    It is infinite for a score whose error may be noticeable. That takes a score which has been
    some 50,000 times what it is now.
    """
    least: float
    """A true score is 0 or at least this, so anything far below it is rounding."""


@inline
def add_to_score(scores: RoundedScores, index: int, change: float, amount: float) -> bool:
    """Add a change, whose parts sum to `amount` without their signs. False if in doubt now."""
    value = scores.value[index] + change
    scores.rounding[index] += (amount + scores.value[index]) ** 2
    error = _ROUNDING * math.sqrt(scores.rounding[index])
    if value < scores.least / 2:
        value = scores.rounding[index] = 0.0
    scores.value[index] = value
    if error >= (_TOLERANCE * value if value else scores.least / 2):
        scores.rounding[index] = math.inf
        return False
    return True
