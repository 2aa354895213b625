"""What can be done with a graph, by subject. `AsyncRemoteGraph` puts these classes together."""
