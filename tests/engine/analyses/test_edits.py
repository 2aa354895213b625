"""What-if and steering."""

import random
from itertools import permutations

import networkx as nx
import pytest

from engine import InvalidParameterError, LiveGraph, UnknownNodeError
from engine.paths.hops.backend import HopBackend
from tests.support.oracles import (
    ALL_MEASURES,
    apply_to_model,
    assert_scores_equal,
    competition_ranks,
    networkx_scores,
    new_model,
    random_event,
)
from tests.support.sizes import cases


def random_pair(chance, directed, nodes=9, edges=13):
    model = new_model(
        directed, nx.gnm_random_graph(nodes, edges, seed=chance, directed=directed).edges
    )
    return LiveGraph(model.edges, directed=directed), model


def after(model, events):
    copy = model.copy()
    for event in events:
        apply_to_model(copy, event)
    return copy


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("measure", ALL_MEASURES)
def test_what_if_predicts_every_score_and_rank_and_changes_nothing(directed, measure):
    chance = random.Random(1)
    for _ in range(25):
        graph, model = random_pair(chance, directed)
        old, changed = networkx_scores(model, measure), model.copy()
        events = [
            random_event(chance, changed, [*model, "new"], 1.3) for _ in range(chance.randint(0, 6))
        ]
        changes, new = graph.what_if(events, measure), networkx_scores(changed, measure)
        scores = old | {change.node: change.score for change in changes}
        assert_scores_equal(
            {node: score for node, score in scores.items() if score is not None}, new
        )
        ranks = dict(competition_ranks(old)) | {change.node: change.new_rank for change in changes}
        assert {node: rank for node, rank in ranks.items() if rank} == dict(competition_ranks(new))
        assert all(change.old_score == pytest.approx(old.get(change.node)) for change in changes)
        assert_scores_equal(graph.scores(measure), old)


def test_what_if_updates_and_does_not_recompute(monkeypatch):
    graph = LiveGraph(nx.barabasi_albert_graph(2000, 3, seed=1).edges)
    monkeypatch.setattr(HopBackend, "compute", None)
    changes = graph.what_if([{"op": "delete_node", "node": 1999}], "betweenness")
    assert [change.new_rank for change in changes if change.node == "1999"] == [None]


def loss(scores, targets):
    return sum(
        -scores[node] if goal == "max" else abs(scores[node] - (goal != "min" and goal))
        for node, goal in targets.items()
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("measure", ["betweenness", "closeness"])
@pytest.mark.parametrize("allow", [["insert"], ["delete"], ["insert", "delete"]])
@cases("graphs", quick=[3], long=[8])
def test_with_a_budget_of_one_steering_equals_exhaustive_search(directed, measure, allow, graphs):
    chance = random.Random(1)
    for _ in range(graphs):
        graph, model = random_pair(chance, directed)
        targets = {
            node: chance.choice(["max", "min", 0.45, 5])
            for node in chance.sample(list(model), chance.randint(1, 2))
        }
        edits = [
            [{"op": op, "source": u, "target": v}]
            for op in allow
            for u, v in permutations(model, 2)
        ]
        least = min(
            loss(networkx_scores(after(model, edit), measure), targets) for edit in [[], *edits]
        )
        proposal = graph.steer(measure, targets, budget=1, allow=allow)
        assert {event["op"] for event in proposal.events} <= set(allow)
        assert loss(
            networkx_scores(after(model, proposal.events), measure), targets
        ) == pytest.approx(least)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("nodes", "edges", "goal"), [(12, 18, "max"), (12, 18, 7.3), (120, 2600, "min")]
)
def test_applying_a_proposal_gives_the_scores_that_it_promised(directed, nodes, edges, goal):
    graph, model = random_pair(random.Random(3), directed, nodes, edges)
    proposal = graph.steer("betweenness", {"3": goal}, budget=3 if nodes < 20 else 1)
    assert 0 < len(proposal.events) <= 3
    assert loss(proposal.after, {"3": goal}) < loss(proposal.before, {"3": goal})
    assert graph.edge_count == model.number_of_edges()
    graph.apply(proposal.events)
    assert_scores_equal(proposal.after, {"3": graph.scores("betweenness")["3"]})


def test_local_search_improves_on_the_greedy_choice():
    chance, improved = random.Random(5), 0
    for _ in range(12):
        graph, _ = random_pair(chance, False, 10, 14)
        targets = {node: chance.uniform(0, 15) for node in graph.nodes()[:4]}
        searched = loss(graph.steer("betweenness", targets, budget=2).after, targets)
        for _ in range(2):
            graph.apply(graph.steer("betweenness", targets).events)
        greedy = loss(graph.scores("betweenness"), targets)
        assert searched <= greedy + 1e-9
        improved += searched < greedy - 1e-6
    assert improved


def test_bad_targets_are_named():
    graph = LiveGraph([("a", "b")])
    with pytest.raises(UnknownNodeError):
        graph.steer("closeness", {"c": "max"})
    for targets, options in (
        ({}, {}),
        ({"a": "most"}, {}),
        ({"a": 1}, {"budget": 0}),
        ({"a": 1}, {"allow": ["move"]}),
    ):
        with pytest.raises(InvalidParameterError):
            graph.steer("closeness", targets, **options)
