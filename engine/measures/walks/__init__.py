"""PageRank (Brin and Page, 1998) and Katz centrality (1953), as networkx has them."""

from engine.measures.measure import Measure, Parameter

PAGERANK = Measure(
    name="pagerank",
    summary="How often a random walk along weighted ties is at a node.",
    scorer=f"{__name__}.pagerank:PageRank",
    uses_weights=True,
    is_personalizable=True,
    parameters={
        "alpha": Parameter("The chance of following a tie and not jumping.", 0.85, 0, 0.999)
    },
)

KATZ = Measure(
    name="katz",
    summary="How many walks end at a node, the longer ones counting less.",
    scorer=f"{__name__}.katz:Katz",
    parameters={"alpha": Parameter("What each step multiplies a walk's worth by.", 0.1, 0, 1000)},
)
