"""The processes: the API, the engine and the command line. Not a library: import `centralive`."""
