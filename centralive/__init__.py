"""Exact centrality on a graph that keeps changing."""
