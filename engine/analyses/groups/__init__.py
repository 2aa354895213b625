"""Group betweenness, and the search for the group with the most of it."""
