"""Computes the path totals from scratch, by Brandes' algorithm (2001).

`driver` first makes the graph smaller, with `split` or `leaves`. `searches` then runs the kernels
of `brandes` from every source that is left.
"""
