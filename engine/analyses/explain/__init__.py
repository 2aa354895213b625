"""Why a node has its betweenness.

The shares are the dependencies of Brandes (2001). The way to find them is our own: the node is
split in two, and the searches of an update tally the paths over the edge between the halves.

    `explanation`              takes the steps in turn; it has the symbols and an example
    `split`                    turns the paths through a node into the paths over an edge
    `in_hops`, `in_lengths`    find where those paths start and end
    `fan`                      the shortest paths into the node, or those out of it
    `examples`                 picks a few of the paths to show
"""

from engine.analyses.explain.explanation import Explanation, Share, explain

__all__ = ["Explanation", "Share", "explain"]
