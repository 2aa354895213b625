"""Changes the path totals by the effect of one edge (u, v).

This is Bidcentral (Gil Pons, 2019), with the closeness filters of Sarıyüce et al. (2013).
docs/algorithms.md explains it with a picture. `driver` takes the steps in turn:

    1     `blocks`      the block of the edge
    2     `sides`       the affected sources and targets in it
    3     `old_paths`   the pairs that the edge changes, and the paths that lose their share;
                        `rounds` and `pruning` choose the ends to search from
    4, 5  `new_paths`   the paths over the edge, and the nodes outside the block

    A, the biconnected component    a `Region`
    S, T, the affected nodes        `Sides.sources`, `Sides.targets`
    d(s, u), d(v, t)                `Endpoints.depth`
    σ(s, u), σ(v, t)                `Endpoints.counts`
    I(a), O(a)                      `Endpoints.multiplicity`
    f, the share that takes (u, v)  `share`

Closing the path a-b-c-d to a ring gives the pair (a, d) an edge of its own. It also gives (a, c)
and (b, d) a second shortest path each:

>>> from centralive import LiveGraph
>>> graph = LiveGraph([("a", "b"), ("b", "c"), ("c", "d")])
>>> graph.scores("betweenness")
{'a': 0.0, 'b': 2.0, 'c': 2.0, 'd': 0.0}
>>> graph.insert_edge("a", "d")
>>> graph.scores("betweenness")
{'a': 0.5, 'b': 0.5, 'c': 0.5, 'd': 0.5}
"""
