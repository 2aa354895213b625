"""Doubly linked lists in arrays. Each item is a number, and is in the list of at most one owner."""

from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Indices, Integers, resized
from engine.runtime.jit import inline, signed

END = -1


class Lists(NamedTuple):
    """Each array holds an item plus 1, or 0 for none."""

    first: Indices
    """By owner."""
    after: Indices
    before: Indices


def new_lists(owners: Indices, items: Integers, sizes: tuple[int, int]) -> Lists:
    """The lists of some items. `sizes` has the room for owners and for items."""
    lists = Lists(np.zeros(sizes[0], np.uint32), *np.zeros((2, sizes[1]), np.uint32))
    order = np.argsort(owners, kind="stable")
    owners, items = owners[order], items[order]
    follows = np.flatnonzero(owners[1:] == owners[:-1])
    lists.after[items[follows]], lists.before[items[follows + 1]] = (
        items[follows + 1] + 1,
        items[follows] + 1,
    )
    starts = lists.before[items] == 0
    lists.first[owners[starts]] = items[starts] + 1
    return lists


def with_room(lists: Lists, owners: int, items: int) -> Lists:
    """The same lists in arrays of other sizes."""
    return Lists(
        resized(lists.first, owners), resized(lists.after, items), resized(lists.before, items)
    )


@inline
def first_of(lists: Lists, owner: int) -> int:
    """The first item of a list, or `END`."""
    return signed(lists.first[owner]) - 1


@inline
def next_after(lists: Lists, item: int) -> int:
    """The next item in the same list, or `END`."""
    return signed(lists.after[item]) - 1


@inline
def add_item(lists: Lists, owner: int, item: int) -> None:
    """Put an item at the start of a list."""
    lists.after[item], lists.before[item] = lists.first[owner], 0
    if lists.first[owner]:
        lists.before[first_of(lists, owner)] = item + 1
    lists.first[owner] = item + 1


@inline
def remove_item(lists: Lists, owner: int, item: int) -> None:
    """Take an item out of its list."""
    before, after = signed(lists.before[item]), signed(lists.after[item])
    if before:
        lists.after[before - 1] = after
    else:
        lists.first[owner] = after
    if after:
        lists.before[after - 1] = before
