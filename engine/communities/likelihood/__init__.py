"""The default method: communities that must hold up against a degree-preserving null model.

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
