"""Lists the nodes of a group, and keeps every group connected."""

from engine.communities.likelihood.homes import (
    BLOCK,
    FIRST,
    FOUND,
    MEMBERS,
    NEXT,
    PENDING,
    WEAR,
    Homes,
    move,
    new_group,
)
from engine.communities.work import push
from engine.graph.adjacency import row
from engine.runtime.arrays import Distances
from engine.runtime.jit import inline, signed, step

_CLOSED, _MOVING = -1, -2
"""In place of a search's count of pending nodes: it holds a whole piece, which gets a new group."""


@step
def list_group(homes: Homes, node: int) -> int:
    """Write the nodes of a node's group into `MEMBERS`, and return their number."""
    members, seen, done, count = homes.lists[MEMBERS], homes.marks[0], 0, 1
    members[0], seen[node] = node, True
    while done < count:
        for position in row(homes.arcs, members[done]):
            other = homes.arcs.targets[position]
            if homes.home[other] == homes.home[node] and not seen[other]:
                members[count], seen[other] = other, True
                count += 1
        done += 1
    for member in members[:count]:
        seen[member] = False
    return count


@inline
def _root(parent: Distances, search: int) -> int:
    while parent[search] != search:
        parent[search] = parent[parent[search]]
        search = signed(parent[search])
    return search


@step
def reconnect(homes: Homes, group: int, sources: int) -> None:
    """Give a home of its own to each piece that has come off a group.

    `FOUND` starts with that many nodes, and each piece has at least one of them. A search starts at
    each. Searches unite when they meet, and all stop once only one can go on. So the cost is seldom
    that of the whole group.
    """
    found, search_of, parent = homes.lists[FOUND], homes.lists[BLOCK], homes.lists[FIRST]
    pending, new_home, seen = homes.lists[PENDING], homes.lists[NEXT], homes.marks[0]
    for search, node in enumerate(found[:sources]):
        search_of[node], parent[search], pending[search], seen[node] = search, search, 1, True
    done, count, running = 0, sources, sources
    while running > 1:
        search = _root(parent, signed(search_of[found[done]]))
        for position in row(homes.arcs, found[done]):
            other = homes.arcs.targets[position]
            if homes.home[other] != group:
                continue
            if not seen[other]:
                found[count], search_of[other], seen[other] = other, search, True
                pending[search] += 1
                count += 1
                continue
            met = _root(parent, signed(search_of[other]))
            if met != search:
                parent[met] = search
                pending[search] += pending[met]
                running -= 1
        done += 1
        pending[search] -= 1
        if pending[search] == 0 and running > 1:
            running, pending[search] = running - 1, _CLOSED
    for node in found[:count]:
        seen[node], search = False, _root(parent, signed(search_of[node]))
        if pending[search] == _CLOSED:
            pending[search], new_home[search] = _MOVING, new_group(homes)
        if pending[search] == _MOVING:
            homes.groups[group, WEAR] += homes.volume[node]
            homes.groups[new_home[search], WEAR] += homes.volume[node]
            move(homes, signed(node), signed(new_home[search]))
            push(homes.restless, signed(node))
            push(homes.worn, signed(node))


@step
def relocate(homes: Homes, node: int, group: int) -> None:
    """Move one node, and keep the group that it leaves connected."""
    former, sources = signed(homes.home[node]), signed(0)
    move(homes, node, group)
    for position in row(homes.arcs, node):
        homes.lists[FOUND, sources] = other = homes.arcs.targets[position]
        sources += homes.home[other] == former
    homes.groups[former, WEAR] += 1
    homes.groups[group, WEAR] += 1
    push(homes.worn, node)
    if sources:
        push(homes.worn, signed(homes.lists[FOUND, 0]))
        reconnect(homes, former, sources)
