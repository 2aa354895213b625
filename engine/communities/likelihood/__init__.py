"""The default method: communities that must hold up against a degree-preserving null model.

The method is our own, and follows no single paper. It takes the dense seeds of FOCS, and adapts
locally to an event as AFOCS does (Nguyen et al., 2011). The seeds grow as in the Louvain method.
docs/communities.md gives the rules, and `evidence` maps their symbols to our names.

Every node has one *home*, and the homes divide the graph into connected *groups*. A community is a
group together with its *guests*, which are nodes with other homes.

    `events`       runs from scratch, and follows one change; it has an example
    `regrouping`   moves nodes, and merges and splits groups
    `evidence`     the score that decides those steps
    `proposal`     suggests how a group might split, from the dense seeds of FOCS
    `sharing`      corrects the score for nodes that two groups share
    `pieces`       keeps every group connected
    `guests`       chooses further memberships, and writes all of them into the cover
    `circles`      communities that are nobody's home
    `membership`   adds and removes members
    `strengths`    turns weights into the strengths that the score counts
    `homes`        the arrays
"""
