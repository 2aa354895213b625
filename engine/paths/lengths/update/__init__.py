"""Changes the path totals for an edge (u, v) that gets another length.

This is the rule of Bidcentral (Gil Pons, 2019) with Dijkstra's search in place of breadth-first
search. An insert is a change from an endless length, and a delete is a change to one. All searches
run in H, the graph without the edge. docs/algorithms.md explains the steps:

    `sides`       the affected sources S and targets T, under the shorter length
    `rounds`      which of them are searched from, and which can be left out
    `old_paths`   the pairs that change, and the paths in H that lose their share
    `new_paths`   the paths over the edge, and the totals

    d(s, u), d(v, t)        `Side.depth`
    σ(s, u), σ(v, t)        `Side.counts`
    d(s, u) + l + d(v, t)   `via`
    d(s, t) - via, in H     the *detour* of a pair. The pair changes only if that is 0 or more.
"""
