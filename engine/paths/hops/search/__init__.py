"""Breadth-first searches, and counting the shortest paths that they find."""
