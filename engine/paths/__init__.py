"""The scores that come from shortest paths.

Every such score is read from a few sums for each node, the `totals`. A `method` says how a graph
gets them, exactly or from a sample, and names the `backend` that keeps them current.
"""
