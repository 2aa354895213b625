"""Estimates from a sample of pairs of nodes, kept current with work that is local to each change.

The method follows no single paper. A pair is searched from both ends (Borassi and Natale, 2016),
and stored balls find the pairs that an edit affects (after Hayashi, Akiba and Yoshida, 2015).

`draw` picks the pairs, `search` credits their paths, and `balls` and `affected` find the pairs that
an edit changes. `betweenness` joins those parts. `distances` is for closeness, and needs no pairs.

The symbols are those of docs/algorithms.md:

    M, the number of pairs              `SampledPairs.pairs`
    s, t, the ends of the pair p        `Pairs.ends[2 * p]`, `Pairs.ends[2 * p + 1]`
    d(s, t)                             `Pairs.distance[p]`
    the radius of an end's ball         `Pairs.radius`
    the sum of a node's shares          `Tally.shares`

An edit gives the very same estimates as a new computation with the same seed:

>>> from centralive import LiveGraph
>>> path = [(node, node + 1) for node in range(29)]
>>> graph = LiveGraph(path, sample_pairs=500)
>>> before = graph.scores("betweenness")
>>> graph.insert_edge(0, 2)
>>> fresh = LiveGraph([*path, (0, 2)], sample_pairs=500)
>>> before["1"] > 0, graph.scores("betweenness")["1"]
(True, 0.0)
>>> graph.scores("betweenness") == fresh.scores("betweenness")
True
"""
