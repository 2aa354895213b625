"""Path totals where edges have lengths, within a cutoff, and on edges.

This is Brandes' algorithm (2001) on a search from many sources (after Yanagisawa, 2010). `update`
says which paper it follows.

`search` finds the shortest paths from 16 sources at once, and `paths` counts them and sweeps over
them. `scratch` does that from every node, and `update` from the few that a changed edge affects.
Every array is cleared by a list of what was touched, so under a cutoff an update stays local.

Lengths are whole numbers of steps here. In hops, every edge is one step long. Only `floats`
adds them as they are given.

    d(s, x)             `Search.distance`, with a row for x and a lane for s
    σ(s, x)             `counts`, in `paths`
    δ_s(x) / σ(s, x)    `onward`, in `paths`

The two routes from a to c are equally long, so b has half of that pair until the edge gets longer:

>>> from centralive import LiveGraph
>>> graph = LiveGraph([("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", 0.3)], distance="length")
>>> graph.scores("betweenness")
{'a': 0.0, 'b': 0.5, 'c': 0.0}
>>> graph.insert_edge("a", "c", length=0.4)
>>> graph.scores("edge_betweenness")
{('a', 'b'): 2.0, ('a', 'c'): 0.0, ('b', 'c'): 2.0}
"""
