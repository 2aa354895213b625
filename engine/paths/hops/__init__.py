"""Path totals where a path is as long as it has edges.

`scratch` computes them, and `update` changes them for one edge. Both are built from the
breadth-first searches in `search`. `backend` puts them behind `PathBackend`.
"""
