"""Communities as plain values: how they are looked for, and what has been found."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.runtime.arrays import Indices, Integers


@dataclass(frozen=True, slots=True)
class CommunityRules:
    """The setting `communities`."""

    overlap: float = 0.7
    """β: two communities merge once their overlap score, which is from 0 to 2, reaches this."""
    weights: bool = True

    @classmethod
    def of(cls, setting: Mapping[str, object]) -> Self:
        """Check a setting."""
        if not isinstance(setting, Mapping):
            raise InvalidParameterError(
                f"communities is {setting!r}. Use {{}} or {{'overlap': 0.7}}, or None for off."
            )
        if unknown := setting.keys() - {field.name for field in fields(cls)}:
            raise InvalidParameterError(
                f"communities has no option {min(map(str, unknown))!r}. Use overlap or weights."
            )
        overlap, weights = setting.get("overlap", 0.7), setting.get("weights", True)
        is_number = isinstance(overlap, numbers.Real) and not isinstance(overlap, bool)
        if not (is_number and 0 < overlap <= 2):  # type: ignore[operator]
            raise InvalidParameterError(f"overlap is {overlap!r}. Use a number above 0, up to 2.")
        if not isinstance(weights, bool):
            raise InvalidParameterError(f"weights is {weights!r}. Use True or False.")
        return cls(float(overlap), weights)  # type: ignore[arg-type]


class Groups(NamedTuple):
    """Communities, oldest first. `members` has the `sizes[0]` slots of the first, and so on."""

    ids: Integers
    sizes: Integers
    inner: Integers
    """How many edges each has between its members."""
    members: Indices

    @classmethod
    def none(cls) -> Self:
        """No communities."""
        ids, sizes, inner = np.empty((3, 0), np.int64)
        return cls(ids, sizes, inner, np.empty(0, np.uint32))


@dataclass(frozen=True, slots=True)
class CommunityState:
    """What a checkpoint needs besides the edges, so that later events have the same effect."""

    rules: CommunityRules
    groups: Groups
    wear: Integers
    """For each community, the edge changes at its members since it was last tested for density."""
    order: Indices
    """Slots, in the order in which their nodes are looked at."""
    last_id: int
