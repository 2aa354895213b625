"""Overlapping communities. Importing the package does not load numba."""
