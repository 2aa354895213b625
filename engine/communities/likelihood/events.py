"""Finds communities from scratch, and adapts them locally to one change as AFOCS does.

Two cliques that share the node d are two communities. A new node with edges into one joins it:

>>> from itertools import combinations
>>> from centralive import LiveGraph
>>> graph = LiveGraph([*combinations("abcd", 2), *combinations("defg", 2)], communities={})
>>> sorted("".join(each.nodes) for each in graph.communities())
['abcd', 'defg']
>>> graph.apply([{"source": "h", "target": node} for node in "efg"])
>>> sorted("".join(each.nodes) for each in graph.communities())
['abcd', 'defgh']
"""

import math

from engine.communities.cover import (
    ID,
    INNER,
    NOBODY,
    VOLUME,
    WEIGHTED,
    Cover,
    is_member,
    memberships,
    neighbours,
)
from engine.communities.dense import SMALLEST
from engine.communities.edge_changes import KEEP, locate, write_arc
from engine.communities.likelihood.guests import settle_guests
from engine.communities.likelihood.homes import (
    AGE,
    ALL_VOLUME,
    ARCS,
    CIRCLE,
    FOUND,
    LINKED,
    LOG_UNIT,
    MEMBERS,
    NODES,
    WEAR,
    Homes,
    add_to_group,
    add_to_reach,
    new_group,
)
from engine.communities.likelihood.pieces import reconnect, relocate
from engine.communities.likelihood.regrouping import LIVE, SECOND_LOOK, UNDIVIDED, settle_homes
from engine.communities.likelihood.strengths import (
    age_unit,
    reweigh,
    strength_of,
    typical_log_weight,
)
from engine.communities.naming import deserves_id, name_communities, release_former_ids, release_id
from engine.communities.state import Groups
from engine.communities.work import CommunityWork, push
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step


@kernel
def gather(cover: Cover, work: CommunityWork, homes: Homes, former: Groups, directed: bool) -> None:
    """Start a run from scratch, with all nodes in one group. Ids will pass from `former` on."""
    members, count = homes.lists[MEMBERS], 0
    for node in range(len(homes.home)):
        if cover.arcs.degree[node]:
            members[count] = node
            homes.home[node] = members[0]
            count += 1
            push(homes.moved, node)
            push(homes.worn, node)
    homes.totals[LOG_UNIT] = typical_log_weight(cover, directed)
    reweigh(cover, homes, directed)
    if count:
        homes.groups[members[0], WEAR] = homes.totals[ALL_VOLUME]
    release_former_ids(work, former)


@hot_kernel
def settle(cover: Cover, work: CommunityWork, homes: Homes, from_scratch: bool) -> None:
    """Follow `gather` or `change_strength`: choose the homes, the guests and then the ids."""
    for stage in range(UNDIVIDED, LIVE) if from_scratch else range(LIVE, LIVE + 1):
        for node in range(len(homes.home) if stage == SECOND_LOOK else 0):
            homes.groups[homes.home[node], WEAR] = homes.totals[ALL_VOLUME]
            push(homes.worn, node)
        settle_homes(homes, work.unsettled, stage)
    settle_guests(cover, work, homes, from_scratch)
    name_communities(cover, work, signed(SMALLEST))


@inline
def _record_at(cover: Cover, homes: Homes, u: int, v: int, before: float, after: float) -> None:
    """Update the sums at u for a new strength of the edge (u, v)."""
    group, change, grown = signed(homes.home[u]), after - before, signed(after > 0) - (before > 0)
    for place in memberships(cover, u):
        community = signed(cover.belongs[place])
        cover.table[community, VOLUME] += grown
        cover.table[community, INNER] += grown * (u < v and is_member(cover, v, community))
    if not homes.volume[u]:  # A checkpoint has nothing on the group of a node without edges.
        homes.groups[group, WEAR] = homes.groups[group, AGE] = 0
    homes.counters[LINKED] += signed(homes.volume[u] + change > 0) - (homes.volume[u] > 0)
    homes.counters[ARCS] += grown
    add_to_reach(cover, homes, u, -1)
    homes.volume[u] += change
    add_to_reach(cover, homes, u, 1)
    add_to_group(homes, group, 0, change / 2 * (homes.home[v] == group), change)
    homes.groups[group, WEAR] += abs(change)
    homes.groups[group, AGE] += abs(change)
    push(homes.restless, u)
    push(homes.worn, u)
    if not cover.joined[u]:
        push(homes.moved, u)


@step
def _set_edge(
    cover: Cover, work: CommunityWork, homes: Homes, u: int, v: int, weight: float, directed: bool
) -> bool:
    """Set the weight of an edge, or remove it. False if the undirected graph stays as it is."""
    (place, exists), out_weights = locate(cover.arcs, u, v), cover.out_weights
    former = out_weights[place] if exists else 0.0
    if weight == KEEP:
        weight = former or 1.0
    if weight == former and (directed or weight or not exists):
        return False
    if not homes.counters[ARCS]:
        homes.totals[LOG_UNIT] = math.log(weight)
    cover.counters[WEIGHTED] |= weight not in (0.0, 1.0)
    back = weight if not directed else out_weights[locate(cover.arcs, v, u)[0]] if exists else 0.0
    before = homes.strengths[place] if exists else 0.0
    after = strength_of(max(weight, back), homes.totals[LOG_UNIT])
    write_arc(cover, u, v, weight, after)
    write_arc(cover, v, u, back, after)
    if directed and back >= max(weight, former):
        return False
    for node, other in (u, v), (v, u):
        _record_at(cover, homes, node, other, before, after)
        push(work.unsettled, node)
    for place in memberships(cover, u):
        community = signed(cover.belongs[place])
        if not after and homes.group_of[community] == CIRCLE and is_member(cover, v, community):
            push(work.changed, community)
        if deserves_id(cover.table[community], SMALLEST) != (cover.table[community, ID] > 0):
            release_id(cover, work, community)
            push(work.unnamed, community)
    if not after and homes.home[u] == homes.home[v]:
        homes.lists[FOUND, 0], homes.lists[FOUND, 1] = u, v
        reconnect(homes, signed(homes.home[u]), signed(2))
    return True


@hot_kernel
def change_strength(
    cover: Cover,
    work: CommunityWork,
    homes: Homes,
    u: int,
    v: int,
    weight: float,
    directed: bool,
) -> bool:
    """Set the weight of the edge (u, v). 0 removes it. If v is `NOBODY`, remove all edges at u.

    Both rows must have room for one more edge. Returns whether there is anything to `settle`.
    """
    changed = v != NOBODY and _set_edge(cover, work, homes, u, v, weight, directed)
    if v == NOBODY and homes.groups[homes.home[u], NODES] > 1:
        relocate(homes, u, new_group(homes))
    while v == NOBODY and cover.arcs.degree[u]:
        other = signed(neighbours(cover, u)[-1])
        changed |= _set_edge(cover, work, homes, u, other, 0.0, v != NOBODY)
    if changed:
        age_unit(cover, homes, directed)
    return changed
