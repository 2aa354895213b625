"""Picks the pairs and the sources, as a function of the seed and the set of node ids alone.

So batches, restarts and copies cannot change the sample. Pair p has the *ends* 2p, its source, and
2p + 1, its target. Each id seeds a stream of *bids*, one for each end, in a random order. Bid
j has a random value between j and j + 1. An end goes to the node with the lowest bid for it, except
that a target passes over the source. This is min-wise hashing, and only low bids are ever made.

Every node has the same kind of stream, so each pair is uniform among the ordered pairs of distinct
nodes. A new node wins each end with chance 1/n, and the ends of a deleted node go to their
runners-up. Stored sums rest on the hash and on the bids, so those must never change.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.paths.pairs.changes import Changes, no_changes, note, note_all, take
from engine.paths.pairs.instructions import prefetch
from engine.paths.sampled_pairs import SOURCES
from engine.runtime.arrays import Bytes, Floats, Indices, Integers, Keys
from engine.runtime.jit import inline, kernel, signed, step, unsigned

_KEPT_BIDS = 4
_IDS_AT_ONCE = 2**18
_BIDS_AT_ONCE = 128
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FACTORS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def keys_of(names: Sequence[str | None], seed: int) -> Keys:
    """A hash of each id. It is 0 for None, and for nothing else."""
    keys = np.empty(len(names), np.uint64)
    for first in range(0, len(names), _IDS_AT_ONCE):
        ids = [name or "" for name in names[first : first + _IDS_AT_ONCE]]
        text = np.frombuffer("".join(ids).encode("utf-32-le", "surrogatepass"), np.uint32)
        _hash_ids(text, np.fromiter(map(len, ids), np.int64, len(ids)), seed, keys[first:])
    return keys


class Bids(NamedTuple):
    """For each end, all bids under its `bound`, in rising order."""

    values: Floats
    bidders: Indices
    size: Bytes
    bound: Floats
    width: int
    """How many bits the number of an end has."""
    horizon: float
    """No bound is higher."""
    shortlist: Indices
    """A work array for `_place`. Each row has the position of a key, and an end."""


class PairDraw:
    """The ends of the pairs, for a graph of at least two nodes. `keys` is by slot."""

    def __init__(self, pairs: int, keys: Keys) -> None:
        self.ends = np.zeros(2 * pairs, np.uint32)
        self._touched = no_changes(pairs)
        self._collect_bids(keys)

    def change(self, keys: Keys, left: Keys, slots: Indices, node_count: int) -> Indices:
        """Follow a change of the keys in some slots, which held `left`. Returns the pairs that may
        have other ends now.
        """
        if node_count <= 2 * self._node_count:
            _withdraw(self._bids, left, slots, self._touched)
            _place(self._bids, keys[slots], slots, self._touched)
            pairs = self._touched.items[: self._touched.size.item()].copy()
            self._touched.is_noted[pairs], self._touched.size[0] = False, 0
            if _award(self._bids, pairs, self.ends):
                return pairs
        self._collect_bids(keys)
        return np.arange(len(self.ends) // 2, dtype=np.uint32)

    def _collect_bids(self, keys: Keys) -> None:
        """Read each stream so far that an end is very unlikely to be left without a bid."""
        slots, ends = np.flatnonzero(keys).astype(np.uint32), len(self.ends)
        self._node_count = len(slots)
        width = (ends - 1).bit_length()
        share = (math.log(ends) + 4) / (len(slots) - 1)
        note_all(self._touched)
        while True:
            horizon = min(share, 1.0) * 2**width
            self._bids = Bids(
                np.empty((ends, _KEPT_BIDS)),
                np.empty((ends, _KEPT_BIDS), np.uint32),
                np.zeros(ends, np.uint8),
                np.full(ends, horizon),
                width,
                horizon,
                np.empty((_BIDS_AT_ONCE, 2), np.uint32),
            )
            _place(self._bids, keys[slots], slots, self._touched)
            if _award(self._bids, np.arange(ends // 2, dtype=np.uint32), self.ends):
                break
            share *= 2
        take(self._touched)


class SourceDraw:
    """The slots with the lowest keys."""

    def __init__(self, keys: Keys) -> None:
        self._collect(keys)

    def change(self, keys: Keys, slots: Indices) -> bool:
        """Follow a change of the keys in some slots. False if the sources are surely the same."""
        has_changed = False
        for slot, key in zip(slots.tolist(), keys[slots].tolist(), strict=True):
            has_changed |= self._lowest.pop(slot, None) is not None
            if 0 < key < self._bound:
                self._lowest[slot], has_changed = key, True
        size = len(self._lowest)
        if size > 8 * SOURCES or (size < SOURCES and self._bound < math.inf):
            self._collect(keys)
        return has_changed

    def sources(self) -> list[int]:
        """All nodes, if there are no more than `SOURCES`."""
        return sorted(self._lowest, key=self._lowest.__getitem__)[:SOURCES]

    def _collect(self, keys: Keys) -> None:
        slots, kept = np.flatnonzero(keys), 4 * SOURCES
        self._bound: float = math.inf
        if len(slots) > kept:
            slots = slots[np.argpartition(keys[slots], kept)]
            self._bound, slots = keys.item(slots[kept]), slots[:kept]
        self._lowest = dict(zip(slots.tolist(), keys[slots].tolist(), strict=True))


@inline
def _mix(bits: int) -> int:
    """The output function of SplitMix64."""
    bits = unsigned((bits ^ bits >> unsigned(30)) * _FACTORS[0])
    bits = unsigned((bits ^ bits >> unsigned(27)) * _FACTORS[1])
    return bits ^ bits >> unsigned(31)


@kernel
def _hash_ids(text: Indices, lengths: Integers, seed: int, keys: Keys) -> None:
    first = 0
    for index, length in enumerate(lengths):
        key = _mix(unsigned(unsigned(seed) + _GAMMA))
        for letter in text[first : first + length]:
            key = _mix(unsigned((key ^ unsigned(letter)) + _GAMMA))
        keys[index] = max(key, unsigned(1)) if length else unsigned(0)
        first += length


@inline
def _end_of(key: int, number: int, width: int) -> int:
    """The end that one bid of a stream is for.

    The key picks a permutation of the numbers with `width` bits. Those above the last end are void.
    """
    end, mask = unsigned(number), unsigned((1 << width) - 1)
    for turn in range(3):
        end = unsigned((end + (key >> unsigned(20 * turn))) * _FACTORS[0]) & mask
        end ^= end >> unsigned((width + 1) // 2)
    return signed(end)


@inline
def _value_of(key: int, number: int) -> float:
    fraction = _mix(unsigned(key + unsigned(number + 1) * _GAMMA)) >> unsigned(11)
    return number + signed(fraction) * 2.0**-53


@inline
def _bound_of(bids: Bids, end: int) -> float:
    return bids.bound[end] if end < len(bids.bound) else -1.0


@inline
def _rank_of(bids: Bids, end: int, slot: int) -> int:
    """Where a node is among the bidders for an end, or -1."""
    for rank in range(signed(bids.size[end])):
        if bids.bidders[end, rank] == slot:
            return rank
    return -1


@kernel
def _place(bids: Bids, keys: Keys, slots: Indices, touched: Changes) -> None:
    # Low bids come first, so that most of the others fail at the bound.
    for number in range(math.ceil(bids.horizon)):
        for first in range(0, len(keys), _BIDS_AT_ONCE):
            listed = bids.shortlist[: _shortlist(bids, keys, first, number)]
            for _, end in listed:
                prefetch(bids.values, _KEPT_BIDS * signed(end))
                prefetch(bids.bidders, _KEPT_BIDS * signed(end))
            for index, end in listed:
                _enter(bids, signed(end), _value_of(keys[index], number), slots[index], touched)


@step
def _shortlist(bids: Bids, keys: Keys, first: int, number: int) -> int:
    """List those of the next bids that may be under the bound. It has no branch to mispredict."""
    listed, last, count = bids.shortlist[: len(keys) - first], len(bids.bound) - 1, 0
    for row in range(len(listed)):
        listed[row, 1] = end = _end_of(keys[first + row], number, bids.width)
        prefetch(bids.bound, end)
    for row in range(len(listed)):
        end = signed(listed[row, 1])
        listed[row, 0] = (end <= last) & (number < bids.bound[min(end, last)])
    for row in range(len(listed)):
        passes = signed(listed[row, 0]) & (keys[first + row] != 0)
        listed[count, 0], listed[count, 1] = first + row, listed[row, 1]
        count += passes
    return count


@inline
def _enter(bids: Bids, end: int, value: float, slot: int, touched: Changes) -> None:
    if value >= bids.bound[end]:
        return
    values, bidders, rank = bids.values[end], bids.bidders[end], signed(bids.size[end])
    if rank == _KEPT_BIDS:
        rank -= 1
        bids.bound[end] = max(value, values[rank])
        if value >= values[rank]:
            return
    bids.size[end] = rank + 1
    while rank and values[rank - 1] > value:
        values[rank], bidders[rank] = values[rank - 1], bidders[rank - 1]
        rank -= 1
    values[rank], bidders[rank] = value, slot
    if rank < 2:
        note(touched, end // 2)


@kernel
def _withdraw(bids: Bids, keys: Keys, slots: Indices, touched: Changes) -> None:
    for index, key in enumerate(keys):
        for number in range(math.ceil(bids.horizon) if key else 0):
            end, value = _end_of(key, number, bids.width), _value_of(key, number)
            rank = _rank_of(bids, end, slots[index]) if value <= _bound_of(bids, end) else -1
            if rank >= 0:
                bids.size[end] -= 1
                for place in range(rank, signed(bids.size[end])):
                    bids.values[end, place] = bids.values[end, place + 1]
                    bids.bidders[end, place] = bids.bidders[end, place + 1]
                note(touched, end // 2)


@kernel
def _award(bids: Bids, pairs: Indices, ends: Indices) -> bool:
    """Give the ends of some pairs to their lowest bidders. False if an end has run out of bids."""
    for pair in pairs:
        source, target = 2 * signed(pair), 2 * signed(pair) + 1
        if not (bids.size[source] and bids.size[target]):
            return False
        rank = signed(bids.bidders[target, 0] == bids.bidders[source, 0])
        if rank == bids.size[target]:
            return False
        ends[source], ends[target] = bids.bidders[source, 0], bids.bidders[target, rank]
    return True
