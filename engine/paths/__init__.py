"""Keeps the sums over all shortest paths current: what betweenness and closeness are read from."""
