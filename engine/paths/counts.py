"""Counts of shortest paths that are too large for a float.

A chain of 1,100 diamonds has more shortest paths than a float can count. So the number of paths to
x, which is σ in the papers, is `counts[x] * 2 ** scale[x]`.
"""

import math

from engine.runtime.arrays import Distances, Floats
from engine.runtime.jit import inline

SCALE_STEP = 256
LARGEST_COUNT = 2.0**SCALE_STEP
"""Counts stay below this, so that a product of three is still a float."""


@inline
def scaled(value: float, power: int) -> float:
    """`value * 2 ** power`."""
    return value if power == 0 else math.ldexp(value, power)


@inline
def add_paths(counts: Floats, scale: Distances, tail: int, head: int) -> None:
    """Add the paths to `tail` to those to `head`."""
    count, power = counts[tail], scale[tail]
    if scale[head] == power:
        count += counts[head]
    else:
        power = max(power, scale[head])
        count = scaled(count, scale[tail] - power) + scaled(counts[head], scale[head] - power)
    if count > LARGEST_COUNT:
        count, power = count / LARGEST_COUNT, power + SCALE_STEP
    counts[head], scale[head] = count, power


@inline
def share_of(counts: Floats, scale: Distances, tail: int, head: int) -> float:
    """The share of the paths to `head` that come over an arc from `tail`."""
    return scaled(counts[tail] / counts[head], scale[tail] - scale[head])
