"""A graph over event time: the history of its scores, and rules that raise alerts.

`monitor` stops the stream of events at each point of the history. `history` decides which points
are kept, `points` encodes them, and `queries` answers from them. `rules` finds the alerts. Only
`monitor` needs a live graph, so a process that reads a stored history loads no kernel.
"""
