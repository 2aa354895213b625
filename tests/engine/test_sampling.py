"""Sampled scores, against networkx from the same sources."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from engine import InvalidParameterError, LiveGraph
from engine.core import Core
from engine.paths.sampled_sources import SampledSources
from tests.support.oracles import (
    ALL_MEASURES,
    assert_scores_equal,
    new_model,
    random_event,
    sampled_scores,
)

both_kinds = pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])


def check(graph, model, rate):
    for measure in graph.measures:
        expected = sampled_scores(model, measure, graph.sources(), rate)
        assert_scores_equal(graph.scores(measure), expected)


@both_kinds
@pytest.mark.parametrize("measures", [ALL_MEASURES, ("closeness", "closeness_out")], ids=len)
@pytest.mark.parametrize("seed", range(4))
def test_every_event_matches_networkx_from_the_same_sources(
    directed, measures, seed, always_update
):
    names, rate = [f"n{index}" for index in range((8, 24)[seed % 2])], (0.3, 0.7)[seed // 2]
    chance, model = random.Random(seed), new_model(directed)
    graph = LiveGraph(directed=directed, measures=measures, sample_rate=rate, sample_seed=seed)
    before = graph._core.counters.recomputations
    for _ in range(120):
        graph.apply([random_event(chance, model, names, 1 + seed / 2)])
        check(graph, model, rate)
    assert graph._core.counters.recomputations == before, "the update did not do the work"


@both_kinds
@pytest.mark.parametrize(
    "shape",
    [
        nx.barabasi_albert_graph(1500, 2, seed=1),
        nx.gnm_random_graph(1500, 1900, seed=1),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(35, 35)),
    ],
    ids=["scale-free", "sparse", "grid"],
)
def test_samples_wider_than_the_lanes_equal_a_fresh_computation(directed, shape, always_update):
    chance = random.Random(1)
    edges = [*shape.edges, *(edge[::-1] for edge in shape.edges if chance.random() < 0.7)]
    options = {"directed": directed, "measures": ALL_MEASURES, "sample_rate": 0.5}
    graph, model = LiveGraph(edges, **options), new_model(directed, edges)
    density = model.number_of_edges() / len(model)
    for _ in range(6):
        graph.apply([random_event(chance, model, list(model), density) for _ in range(4)])
        graph._core = Core(graph._core.snapshot(), graph._core.executor)
        fresh = LiveGraph(model.edges, nodes=model, **options)
        assert sorted(graph.sources()) == sorted(fresh.sources())
        for measure in ALL_MEASURES:
            assert_scores_equal(graph.scores(measure), fresh.scores(measure))


@both_kinds
def test_batches_and_measures_that_are_not_live_use_the_same_sources(directed):
    chance, model, names = random.Random(1), new_model(directed), [f"n{n}" for n in range(90)]
    graph = LiveGraph(directed=directed, measures=["closeness"], sample_rate=0.4)
    for size in 400, 3, 150:
        graph.apply([random_event(chance, model, names, 2) for _ in range(size)])
        for measure in ALL_MEASURES:
            expected = sampled_scores(model, measure, graph.sources(), 0.4)
            assert_scores_equal(graph.scores(measure), expected)


def test_path_counts_past_a_float_give_the_same_by_update_and_afresh(always_update):
    diamonds = [
        edge
        for n in range(1100)
        for side in "ab"
        for edge in ((f"j{n}", f"{side}{n}"), (f"{side}{n}", f"j{n + 1}"))
    ]
    graph = LiveGraph(diamonds, sample_rate=0.01)
    graph.insert_edge("j3", "a4")
    graph.delete_edge("j1000", "a1000")
    fresh = LiveGraph(graph.edges(), sample_rate=0.01)
    assert all(map(math.isfinite, fresh.scores("betweenness").values()))
    assert_scores_equal(graph.scores("betweenness"), fresh.scores("betweenness"))


def test_a_rate_of_1_is_exact():
    edges = list(nx.karate_club_graph().edges)
    graph = LiveGraph(edges, sample_rate=1)
    assert graph.sources() is None
    assert graph.scores("betweenness") == LiveGraph(edges).scores("betweenness")


def test_the_sample_is_a_fair_share_that_the_seed_and_the_ids_alone_decide():
    names = [str(number) for number in range(20_000)]
    small, large, other = (
        SampledSources(*each).picks(names) for each in [(0.05,), (0.2,), (0.05, 1)]
    )
    assert small.sum() == pytest.approx(1000, abs=100)
    assert large[small].all()
    assert (small & other).sum() < 100
    # Checkpoints hold sums over these very nodes.
    assert np.flatnonzero(small)[:5].tolist() == [3, 9, 16, 67, 68]


@pytest.mark.long
def test_a_twentieth_of_the_sources_finds_most_of_the_top_100(datasets):
    lines = (datasets / "CA-CondMat.txt").read_text().splitlines()
    edges = [line.split() for line in lines if not line.startswith("#")]
    exact, estimated = (
        {place.node for place in LiveGraph(edges, sample_rate=rate).top("betweenness", 100)}
        for rate in (1, 0.05)
    )
    assert len(exact & estimated) >= 80


@pytest.mark.parametrize("bad", [0, 1.5, math.nan, True, "0.1"])
def test_a_bad_rate_is_named(bad):
    with pytest.raises(InvalidParameterError, match="sample_rate"):
        LiveGraph(sample_rate=bad)
