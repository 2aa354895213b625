"""Says what has happened to communities between two states, from their ids and members."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from typing import Literal, NamedTuple

Members = Mapping[int, AbstractSet[str]]
Kind = Literal["born", "grown", "shrunk", "merged", "split", "dissolved"]

_NOBODY: AbstractSet[str] = frozenset()


class CommunityChange(NamedTuple):
    """What became of one community."""

    kind: Kind
    id: int
    nodes: list[str]
    joined: list[str]
    left: list[str]
    sources: list[int]
    """For `merged` the communities that it has absorbed, and for `split` the one it is part of."""


def changes_between(before: Members, after: Members) -> list[CommunityChange]:
    """The changes, by id. A community that has both merged and split has an entry for each."""
    differing = sorted(each for each in {*before, *after} if before.get(each) != after.get(each))
    gone = [each for each in differing if each not in after]
    new = [each for each in differing if each not in before]
    absorbed, parents = defaultdict[int, list[int]](list), dict[int, int]()
    for each, successor in _main_overlaps(before, gone, after).items():
        absorbed[successor].append(each)
    for each, parent in _main_overlaps(after, new, before).items():
        # A new community counts as split off only if the old one has lost some of those members.
        if not (after[each] & before[parent]) <= after.get(parent, _NOBODY):
            parents[each] = parent
    parents |= {parent: parent for parent in parents.values() if parent in after} | parents
    merged = {each for ids in absorbed.values() for each in ids}
    changes = []
    for each in sorted({*differing, *absorbed} - merged):
        old, now = before.get(each, _NOBODY), after.get(each, _NOBODY)
        kinds: dict[Kind, list[int]] = {"merged": absorbed[each]} if each in absorbed else {}
        if each in parents:
            kinds["split"] = [parents[each]]
        changes += [
            CommunityChange(kind, each, sorted(now), sorted(now - old), sorted(old - now), sources)
            for kind, sources in (kinds or {_plain_kind(old, now): []}).items()
        ]
    return changes


def _plain_kind(old: AbstractSet[str], now: AbstractSet[str]) -> Kind:
    if not (old and now):
        return "born" if now else "dissolved"
    return "grown" if len(now) >= len(old) else "shrunk"


def _main_overlaps(own: Members, ids: list[int], others: Members) -> dict[int, int]:
    """Map each of `ids` to the community in `others` that has over half of its members, if any."""
    nodes = {node for each in ids for node in own[each]}
    communities_of = defaultdict[str, list[int]](list)
    for other in sorted(others) if nodes else ():
        for node in nodes & others[other]:
            communities_of[node].append(other)
    overlaps = {}
    for each in ids:
        shared = Counter(other for node in own[each] for other in communities_of[node])
        best = max(shared, key=lambda other: (shared[other], -other), default=None)
        if best is not None and 2 * shared[best] > len(own[each]):
            overlaps[each] = best
    return overlaps
