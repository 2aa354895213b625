"""Overlapping communities, by two methods: the package `likelihood`, and FOCS with AFOCS.

    `tracker`         follows the events of a graph
    `methods`         calls the kernels of either method
    `focs`            FOCS and AFOCS, with the source, the symbols and an example
    `dense`           steps 1 and 2: find dense groups, and merge those that overlap
    `belonging`       step 3: each node chooses its communities
    `naming`          keeps the ids of communities stable
    `edge_changes`    applies one change to the edges that the kernels see
    `cover`           the memberships, for which `memory` allocates the arrays
    `work`            the queues and scratch arrays of the kernels

Importing the package does not load numba.
"""
