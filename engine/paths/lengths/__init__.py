"""Path totals where edges have lengths, within a cutoff, and on edges.

`search` finds the shortest paths from 16 sources at once, and `paths` counts them and sweeps over
them. `scratch` does that from every node, and `update` from the few that a changed edge affects.
Every array is cleared by a list of what was touched, so under a cutoff an update stays local.

Lengths are whole numbers of steps here. In hops, every edge is one step long. Only `floats`
adds them as they are given.

>>> from centralive import LiveGraph
>>> graph = LiveGraph([("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", 0.3)], distance="length")
>>> graph.scores("betweenness")
{'a': 0.0, 'b': 0.5, 'c': 0.0}
>>> graph.insert_edge("a", "c", length=0.4)
>>> graph.scores("edge_betweenness")
{('a', 'b'): 2.0, ('a', 'c'): 0.0, ('b', 'c'): 2.0}
"""
