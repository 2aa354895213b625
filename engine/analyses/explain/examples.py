"""A few of the shortest paths through a node. They depend on ids, and never on slots."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from engine.analyses.explain.fan import Fan
from engine.analyses.explain.split import Ends
from engine.measures.ranking import Ranking
from engine.runtime.arrays import Floats, Indices

_MOST = 5


def example_paths(
    inward: Fan, outward: Fan, ends: Ends, names: Sequence[str | None], *, directed: bool
) -> list[list[str]]:
    """The heaviest sources in turn, each with its heaviest target that is in the fewest examples.

    No two examples join the same pair.
    """
    ids, uses = list(map(str, names)), Counter[int]()
    paths: dict[tuple[int, ...], list[int]] = {}

    def heaviest(shares: Floats, among: Indices) -> list[int]:
        # The examples have no more ends than this, so a pair that is still free is among these.
        keys = _Keys(ids, among)
        return [place.key[1] for place in Ranking(keys, shares[among]).page(2 * _MOST)]

    @cache
    def targets_of(source: int) -> list[int]:
        return heaviest(ends.targets, outward.ends_for(source, inward.distance(source)))

    def pair(source: int, target: int) -> tuple[int, ...]:
        return (source, target) if directed else tuple(sorted((source, target)))

    def least_used(slots: list[int]) -> int:
        return min(slots, key=lambda slot: (uses[slot], ids[slot]))

    sources = heaviest(ends.sources, np.flatnonzero(ends.sources).astype(np.uint32))
    for _, source in product(range(_MOST), sources):
        if free := [target for target in targets_of(source) if pair(source, target) not in paths]:
            target = min(free, key=uses.__getitem__)
            path = inward.path_from(source, least_used)
            path += outward.path_from(target, least_used)[-2::-1]
            paths[pair(source, target)] = path
            uses.update(path)
            if len(paths) == _MOST:
                break
    return [[ids[slot] for slot in path] for path in paths.values()]


class _Keys:
    """The id and the slot at each position of some slots."""

    def __init__(self, ids: Sequence[str], slots: Indices) -> None:
        self._ids = ids
        self._slots = slots

    def __getitem__(self, position: int) -> tuple[str, int]:
        slot = self._slots.item(position)
        return self._ids[slot], slot
