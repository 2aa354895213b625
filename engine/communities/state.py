"""Communities as plain values: how they are looked for, and what has been found."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, Self, TypeGuard, cast, get_args

import numpy as np

from engine.errors import InvalidParameterError
from engine.runtime.arrays import Arrays, Indices, Integers

Method = Literal["likelihood", "focs"]

_LEAST_RESOLUTION, _MOST_RESOLUTION = 0.01, 100


@dataclass(frozen=True, slots=True)
class CommunityRules:
    """The setting `communities`."""

    method: Method = "likelihood"
    resolution: float = 1.0
    """For `likelihood`: a higher value gives smaller communities."""
    overlap: float = 0.7
    """For `focs`, β: two communities merge once their overlap score, from 0 to 2, reaches this."""
    weights: bool = True

    @classmethod
    def of(cls, setting: Mapping[str, object]) -> Self:
        """Check a setting. One that has `overlap` and no `method` means `focs`."""
        if not isinstance(setting, Mapping):
            raise InvalidParameterError(
                f"communities is {setting!r}. Use {{}} or {{'resolution': 2}}, or None for off."
            )
        if unknown := setting.keys() - {field.name for field in fields(cls)}:
            raise InvalidParameterError(
                f"communities has no option {min(map(str, unknown))!r}. "
                "Use method, resolution, overlap or weights."
            )
        method = setting.get("method", "focs" if "overlap" in setting else "likelihood")
        resolution, overlap = setting.get("resolution", 1.0), setting.get("overlap", 0.7)
        if not (isinstance(method, str) and method in get_args(Method)):
            raise InvalidParameterError(f"method is {method!r}. Use 'likelihood' or 'focs'.")
        if not (_is_number(overlap) and 0 < overlap <= 2):
            raise InvalidParameterError(f"overlap is {overlap!r}. Use a number above 0, up to 2.")
        if not (_is_number(resolution) and _LEAST_RESOLUTION <= resolution <= _MOST_RESOLUTION):
            raise InvalidParameterError(
                f"resolution is {resolution!r}. "
                f"Use a number from {_LEAST_RESOLUTION} to {_MOST_RESOLUTION}."
            )
        if ("resolution" if method == "focs" else "overlap") in setting:
            raise InvalidParameterError(
                "resolution belongs to the method 'likelihood', and overlap to the method 'focs'. "
                "Leave out the one that your method does not use."
            )
        if not isinstance(weights := setting.get("weights", True), bool):
            raise InvalidParameterError(f"weights is {weights!r}. Use True or False.")
        return cls(cast(Method, method), float(resolution), float(overlap), weights)


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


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

    def named(self) -> "Groups":
        """Those that have an id."""
        kept = self.ids > 0
        members = self.members[np.repeat(kept, self.sizes)]
        return Groups(self.ids[kept], self.sizes[kept], self.inner[kept], members)


@dataclass(frozen=True, slots=True)
class CommunityState:
    """What a checkpoint needs besides the edges, so that later events have the same effect."""

    rules: CommunityRules
    groups: Groups
    """Those that are not listed are here too, with the id 0."""
    notes: Arrays
    """What the method remembers besides, such as the `wear` of each community."""
    order: Indices
    """Slots, in the order in which their nodes are looked at."""
    last_id: int
