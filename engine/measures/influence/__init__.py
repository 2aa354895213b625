"""Influence ranks (García Rodríguez, 2019)."""

from engine.measures.measure import Measure, Parameter

THRESHOLD_PARAMETERS = {
    "fading": Parameter("What is left of an influence after each step.", 1.0, 0, 1),
    "max_steps": Parameter("Stop after this many steps.", None, 0, 10**9, whole=True),
}

LTR, LTR_FORWARD, LTR_BACKWARD = (
    Measure(
        name=name,
        summary=f"The share of nodes that a node and {whom} win over, if all follow majorities.",
        scorer=f"{__name__}.threshold_rank:{scorer}",
        uses_weights=True,
        parameters=THRESHOLD_PARAMETERS,
    )
    for name, whom, scorer in (
        ("ltr", "its neighbours", "ThresholdRank"),
        ("ltr_forward", "those it points to", "ForwardThresholdRank"),
        ("ltr_backward", "those that point to it", "BackwardThresholdRank"),
    )
)

ICR = Measure(
    name="icr",
    summary="How far something spreads from a node if each tie passes it on by chance.",
    scorer=f"{__name__}.cascade_rank:CascadeRank",
    parameters={
        "probability": Parameter("The chance that an arc fires.", 0.1, 0, 1),
        "runs": Parameter("How many cascades are averaged.", 100, 1, 10_000, whole=True),
        "seed": Parameter("The same seed gives the same scores.", 0, 0, 2**32 - 1, whole=True),
    },
)
