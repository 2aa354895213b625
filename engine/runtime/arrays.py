"""Names for the kinds of array that the engine passes around."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.uint32]
"""Node slots or positions. Unsigned, which spares numba its test for negative indices."""

Distances = NDArray[np.int32]
Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Masks = NDArray[np.uint64]
"""One bit for each of the 64 sources that are searched together."""

Keys = NDArray[np.uint64]
"""Edges, each as one number."""

Arrays = Mapping[str, NDArray[Any]]
"""Named arrays, as they are stored and published."""

Item = TypeVar("Item", bound=np.generic)


def resized(array: NDArray[Item], size: int) -> NDArray[Item]:
    """A copy that is cut short or filled up with zeros."""
    copy = np.zeros(size, array.dtype)
    copy[: len(array)] = array[:size]
    return copy


def edge_keys(tails: Indices, heads: Indices) -> Keys:
    """One number for each edge, which sorts by tail and then by head."""
    return tails.astype(np.uint64) << np.uint64(32) | heads
