"""The graph itself, and the way of events into it.

`events` checks what a user gives and puts it into columns. `staging` applies those columns to the
`edge_table` and the `window`, and sums them up as a `net_change`. The neighbour lists in
`adjacency`, which all searches read, are changed last, by whoever keeps the scores.
"""
