"""Changes the path totals for an edge (u, v) that gets another length.

This is the rule of Bidcentral (Gil Pons, 2019) with Dijkstra's search in place of breadth-first
search. An insert is a change from an infinite length, and a delete is a change to one. All searches
run in H, the graph without the edge. docs/algorithms.md explains the steps:

    `sides`       the affected sources S and targets T, under the shorter length
    `rounds`      which of them are searched from, and which can be left out
    `old_paths`   the pairs that change, and the paths in H that lose their share
    `new_paths`   the paths over the edge, and the totals

    d(s, u), d(v, t)        `Side.depth`
    σ(s, u), σ(v, t)        `Side.counts`
    d(s, u) + l + d(v, t)   `via`
    d(s, t) - via, in H     the *detour* of a pair. The pair changes only if that is 0 or more.

In a ring of four edges, b has half of the pair (a, c). When a-b gets shorter, b has all of that
pair, and a has all of the pair (b, d):

>>> from centralive import LiveGraph
>>> graph = LiveGraph([(u, v, 2) for u, v in ("ab", "bc", "cd", "da")], distance="length")
>>> graph.scores("betweenness")
{'a': 0.5, 'b': 0.5, 'c': 0.5, 'd': 0.5}
>>> graph.insert_edge("a", "b", length=1)
>>> graph.scores("betweenness")
{'a': 1.0, 'b': 1.0, 'c': 0.0, 'd': 0.0}
"""
