"""Questions about one state of a graph. None changes it. Each is a function of a `Core`."""
