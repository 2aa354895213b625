"""Estimates from a sample of pairs of nodes, kept current with work that is local to each change.

`draw` picks the pairs, `search` credits their paths, and `balls` and `affected` find the pairs that
an edit changes. `betweenness` joins those parts. `distances` is for closeness, and needs no pairs.
"""
