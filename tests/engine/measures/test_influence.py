import math
import random
from fractions import Fraction

import networkx as nx
import pytest

from engine import InvalidParameterError, LiveGraph
from engine.measures.influence import threshold_rank
from tests.support.oracles import apply_to_model, assert_scores_equal, new_model, random_event
from tests.support.sizes import cases

MODELS = [
    {},
    {"fading": 0.5},
    {"fading": 0},
    {"max_steps": 0},
    {"max_steps": 1},
    {"fading": 0.75, "max_steps": 3},
]


def steps_by_definition(graph, start, fading=1, max_steps=None):
    """In exact arithmetic, with weights as their decimals."""
    arcs, since, steps = graph.to_directed(as_view=True), dict.fromkeys(start, 0), [sorted(start)]
    while max_steps is None or len(steps) <= max_steps:
        now, new = len(steps) - 1, []
        for node in set(graph) - since.keys():
            weights = {
                tail: Fraction(str(data["weight"])) for tail, data in arcs.pred[node].items()
            }
            got = sum(
                w * Fraction(fading) ** (now - since[u]) for u, w in weights.items() if u in since
            )
            whole, total = all(w.denominator == 1 for w in weights.values()), sum(weights.values())
            if got >= math.floor(total / 2) + 1 if whole else got > total / 2:
                new.append(node)
        if not new:
            break
        since |= dict.fromkeys(new, now + 1)
        steps.append(sorted(new))
    return steps


def ltr_by_definition(graph, measure, **model):
    arcs, scores = graph.to_directed(as_view=True), {}
    for node in graph:
        start = {node, *(arcs.succ[node] if measure != "ltr_backward" else ())}
        start |= set(arcs.pred[node] if measure != "ltr_forward" else ())
        scores[node] = sum(map(len, steps_by_definition(graph, start, **model))) / len(graph)
    return scores


def weighted_event(chance, model, names, density, weights):
    event = random_event(chance, model, names, density)
    if event["op"] == "insert":
        event["weight"] = chance.choice(weights)
        apply_to_model(model, event)
    return event


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("measure", ["ltr", "ltr_forward", "ltr_backward"])
@pytest.mark.parametrize("parameters", MODELS, ids=str)
def test_threshold_ranks_and_spreads_match_their_definition(directed, measure, parameters):
    chance, names = random.Random(str(parameters)), [f"n{index}" for index in range(13)]
    for weights in [1], [1, 2, 3], [0.1, 0.2, 0.3, 1]:
        model = new_model(directed)
        graph = LiveGraph(directed=directed, measures=[measure], parameters={measure: parameters})
        for _ in range(8):
            graph.apply(
                [
                    weighted_event(chance, model, names, 1.5, weights)
                    for _ in range(chance.choice([1, 9]))
                ]
            )
            assert_scores_equal(
                graph.scores(measure), ltr_by_definition(model, measure, **parameters)
            )
        start = chance.sample(list(model), 3)
        assert graph.spread(start * 2, **parameters) == steps_by_definition(
            model, start, **parameters
        )


def test_influence_fades_over_a_step_in_which_nothing_arrives():
    edges = [("s", "x", 2), ("s", "a", 1), ("a", "b", 1), ("b", "x", 2), ("other", "x", 1)]
    graph = LiveGraph(edges, directed=True)
    assert graph.spread(["s"], fading=0.75)[-1] == ["x"]  # 2 * 0.75**2 + 2 is over 3,
    assert graph.spread(["s"], fading=0.7)[-1] == ["b"]  # and 2 * 0.7**2 + 2 is not.


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("measure", ["ltr", "ltr_forward", "ltr_backward"])
@pytest.mark.parametrize("remembered", [0, 4])
@cases("steps", quick=[30], long=[150])
@pytest.mark.long
def test_a_live_rank_equals_a_fresh_one_and_reruns_few_spreads(
    directed, measure, remembered, steps, monkeypatch
):
    monkeypatch.setattr(threshold_rank, "_REMEMBERED_PER_ITEM", remembered)
    chance = random.Random(1)
    model = new_model(directed, nx.gnm_random_graph(300, 600, seed=1, directed=directed).edges)
    graph, names = LiveGraph(model.edges, directed=directed, measures=[measure]), [*model, "x", "y"]
    for _ in range(steps):
        events = [
            weighted_event(chance, model, names, 2, [1, 1, 2, 0.5])
            for _ in range(chance.choice([1, 3]))
        ]
        u, v = chance.choice(list(model.edges))
        graph.apply([*events, {"source": u, "target": v, "weight": chance.choice([0.5, 1, 5])}])
        assert graph.scores(measure) == LiveGraph(
            graph.edges(), nodes=model, directed=directed, measures=()
        ).scores(measure)
    [scorer] = graph._core._scorers.values()
    assert not remembered or scorer.spreads_run < steps * len(model) / 4


def test_cascades_match_their_expectation_whatever_the_threads_and_history():
    edges = [("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")]
    scores = LiveGraph(edges, directed=True).scores("icr", probability=0.5, runs=2000)
    from_a = 1 + 0.5 + 0.5 + (1 - 0.75**2)
    assert scores == pytest.approx(
        {"a": 1, "b": 1.5 / from_a, "c": 1.5 / from_a, "d": 1 / from_a}, rel=0.04
    )

    edges, fixed = (
        list(nx.barabasi_albert_graph(400, 3, seed=1).edges),
        {"icr": {"runs": 5, "seed": 7}},
    )
    live = LiveGraph(edges[:0:-1], measures=["icr"], parameters=fixed, threads=3)
    live.insert_edge(*edges[0])
    assert live.scores("icr") == LiveGraph(edges, threads=1).scores("icr", runs=5, seed=7)
    assert live.scores("icr") != live.scores("icr", seed=8)
    assert (
        set(live.scores("icr", probability=0).values())
        == set(live.scores("icr", probability=1).values())
        == {1}
    )


@pytest.mark.parametrize(
    ("measure", "parameters"),
    [
        ("ltr", {"fading": 1.5}), ("ltr", {"fading": math.nan}), ("ltr", {"max_steps": 0.5}),
        ("icr", {"runs": 0}), ("icr", {"seed": 10**400}), ("degree", {"fading": 1}),
        ("ltr:fading=much", {}),
    ],
)  # fmt: skip
def test_a_parameter_out_of_range_is_named(measure, parameters):
    with pytest.raises(InvalidParameterError, match=next(iter(parameters), "fading")):
        LiveGraph().scores(measure, **parameters)
