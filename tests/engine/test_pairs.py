"""Estimates from sampled pairs, against networkx on the same pairs."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from engine import InvalidParameterError, LiveGraph
from engine.analyses.audit import Audit
from engine.core import Core
from engine.graph.events import check_events
from engine.paths.method import Extent
from engine.paths.pairs import balls
from engine.paths.pairs.backend import PairBackend
from engine.paths.sampled_pairs import SampledPairs
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState
from tests.support.oracles import ALL_MEASURES, networkx_scores, new_model, random_event

MEASURES = (*ALL_MEASURES, "edge_betweenness")
both_ways = pytest.mark.parametrize("directed", [False, True])


@pytest.fixture
def never_recompute(monkeypatch):
    monkeypatch.setattr(PairBackend, "prefers_recompute", lambda *_: False)


def named(model):
    nx.set_edge_attributes(model, 1.0, "weight")
    return nx.relabel_nodes(model, str)


def live(model, pairs, **settings):
    settings = {"measures": MEASURES, "threads": 1} | settings
    directed = model.is_directed()
    return LiveGraph(
        list(model.edges), nodes=list(model), directed=directed, sample_pairs=pairs, **settings
    )


def assert_same_sums(core):
    fresh = Core(replace(core.snapshot(), sums=None), core.executor)
    fresh.commit()
    ours, theirs = core.paths.snapshot(), fresh.paths.snapshot()
    for name in theirs.keys() - {"pair_radii"}:
        np.testing.assert_array_equal(
            np.trim_zeros(ours[name], "b"), np.trim_zeros(theirs[name], "b"), name
        )
    np.testing.assert_array_equal(core.paths.pair_slots(), fresh.paths.pair_slots())


def assert_matches_networkx(graph, model):
    n, pairs, nodes, edges = len(model), graph.pairs(), Counter(), Counter()
    each = n * (n - 1) / (1 if graph.directed else 2) / max(len(pairs), 1)
    key = tuple if graph.directed else frozenset
    for (s, t), times in Counter(pairs).items():
        paths = list(nx.all_shortest_paths(model, s, t)) if nx.has_path(model, s, t) else []
        for path in paths:
            nodes.update(dict.fromkeys(path[1:-1], each * times / len(paths)))
            edges.update(dict.fromkeys(map(key, pairwise(path)), each * times / len(paths)))
    assert graph.scores("betweenness") == pytest.approx(
        {x: nodes[x] for x in model}, rel=1e-8, abs=0
    )
    found = {key(edge): score for edge, score in graph.scores("edge_betweenness").items()}
    assert found == pytest.approx({key(x): edges[key(x)] for x in model.edges}, rel=1e-8, abs=0)
    sources = graph.sources()
    assert len(sources) == min(n, 64)
    reverse = model.reverse() if graph.directed else model
    for measure, arcs in ("closeness_out", reverse), ("closeness", model):
        rows = {s: nx.single_source_shortest_path_length(arcs, s) for s in sources}
        seen = {x: [row[x] for row in rows.values() if row.get(x)] for x in model}
        drawn = {x: max(len(sources) - (x in rows), 1) for x in model}
        expected = {x: len(d) ** 2 / max(sum(d), 1) / drawn[x] for x, d in seen.items()}
        assert graph.scores(measure) == pytest.approx(expected, rel=1e-8, abs=0)
    harmonic = {x: sum(1 / hops for hops in d) * (n - 1) / drawn[x] for x, d in seen.items()}
    assert graph.scores("harmonic") == pytest.approx(harmonic, rel=1e-8, abs=0)


@both_ways
@pytest.mark.parametrize(("size", "density"), [(3, 0.7), (12, 1.2), (90, 1.3)])
def test_estimates_match_networkx_from_an_empty_graph_on(directed, size, density):
    chance, model = random.Random(size), new_model(directed)
    graph, names = live(model, 60), [str(node) for node in range(size)]
    for turn in range(250):
        graph.apply([random_event(chance, model, names, density)])
        if size < 90 or turn % 10 == 9:
            assert_matches_networkx(graph, model)


@both_ways
@pytest.mark.parametrize("budget", [2, 3, 256])
@pytest.mark.parametrize("density", [0.7, 1.4])
@pytest.mark.long
def test_sums_equal_a_fresh_computation_after_every_batch(
    directed, density, budget, never_recompute, monkeypatch
):
    monkeypatch.setattr(balls, "OPEN_BUDGET", budget)
    monkeypatch.setattr(balls, "CLOSED_BUDGET", budget)
    chance, names = random.Random(1), [str(node) for node in range(200)]
    model = named(nx.gnm_random_graph(170, int(170 * density), seed=1, directed=directed))
    core = live(model, 500)._core
    for turn in range(150):
        before = {name: array.copy() for name, array in core.paths.published().items()}
        core.paths.take_changed(), core.paths.take_changed_edges()
        size = chance.choice([1, 1, 1, 8])
        core.apply(check_events([random_event(chance, model, names, density) for _ in range(size)]))
        assert_same_sums(core)
        slots, edges = core.paths.take_changed(), core.paths.take_changed_edges()
        for name in before.keys() - {"summary"}:
            changed, old = edges if name.startswith("edge_") else slots, before[name]
            differing = np.flatnonzero(core.paths.published()[name][: len(old)] != old)
            assert changed is None or set(differing) <= set(changed)
        if turn == 75:
            core = Core(core.snapshot(), core.executor)
    assert core.counters.recomputations == 0


@both_ways
@pytest.mark.long
def test_a_window_that_expires_edges_and_nodes_keeps_the_sums(directed):
    chance = random.Random(3)
    graph = live(new_model(directed), 300, window_seconds=120, expire_nodes=True)
    for time in range(400):
        u, v = (time // 2 + chance.randrange(50) for _ in range(2))
        graph.apply([{"source": u, "target": v, "time": time}])
        assert_same_sums(graph._core)
    assert "0" not in graph


@both_ways
def test_closeness_alone_follows_a_graph_from_empty_and_back(directed):
    chance, model, names = random.Random(4), new_model(directed), [*map(str, range(40))]
    graph = live(model, 10, measures=["closeness"])
    for _ in range(2):
        for _ in range(60):
            graph.apply([random_event(chance, model, names, 1.5)])
            assert graph.scores("closeness") == pytest.approx(networkx_scores(model, "closeness"))
        graph.apply([{"op": "delete_node", "node": node} for node in names])
        model.clear()
        assert graph.sources() == graph.pairs() == []


def test_threads_and_a_split_into_two_large_parts_keep_the_sums(never_recompute):
    half = nx.barabasi_albert_graph(400, 2, seed=1)
    model = named(nx.disjoint_union(half, half))
    graph = live(model, 20_000, threads=2)
    for edit in graph.insert_edge, graph.delete_edge, graph.insert_edge:
        edit(5, 700)
        assert_same_sums(graph._core)


@both_ways
def test_pairs_whose_balls_are_not_stored_notice_a_new_path(directed, never_recompute, monkeypatch):
    monkeypatch.setattr(balls, "CLOSED_BUDGET", 2)
    model = named(nx.path_graph(120, nx.DiGraph if directed else nx.Graph))
    core, chance = live(model, 50)._core, random.Random(1)
    wide = 0
    for _ in range(40):
        u, v, cut = chance.randrange(120), chance.randrange(120), chance.randrange(119)
        for op, ends in ("delete", (cut, cut + 1)), ("insert", (u, v)), ("delete", (u, v)):
            core.apply(check_events([{"op": op, "source": ends[0], "target": ends[1]}]))
            core.paths._betweenness.index()
            wide += core.paths._betweenness._balls.is_wide.sum()
            assert_same_sums(core)
        core.apply(check_events([{"source": cut, "target": cut + 1}]))
        assert_same_sums(core)
    assert wide > 40


def test_a_large_batch_is_recomputed_and_a_small_one_is_not():
    model, chance = named(nx.barabasi_albert_graph(500, 3, seed=1)), random.Random(1)
    graph, names = live(model, 2000), list(model)
    for size, recomputations in (3, 1), (40, None), (2000, 1):
        before = graph._core.counters.recomputations
        graph.apply([random_event(chance, model, names, 3) for _ in range(size)])
        assert_same_sums(graph._core)
        if recomputations:
            assert graph._core.counters.recomputations - before == (size > 3)


def test_distances_that_outgrow_a_byte_stay_right(never_recompute):
    model = named(nx.cycle_graph(400))
    graph = live(model, 40)
    for edited in graph.delete_edge, model.remove_edge:
        edited("0", "1")
    assert_matches_networkx(graph, model)


@pytest.mark.long
def test_distances_that_outgrow_two_bytes_stay_right():
    size = 140_000
    graph = LiveGraph(pairwise(range(size)), measures=["closeness"], sample_pairs=1, threads=1)
    sources = np.array(graph.sources(), int)
    graph.insert_edge("before", 0)
    assert graph.scores("closeness")["before"] == pytest.approx(1 / np.mean(sources + 1))


def test_more_paths_than_a_float_can_count_split_evenly(never_recompute):
    edges = [(f"j{i + end}", f"{arm}{i}") for i in range(1500) for arm in "ab" for end in (0, 1)]
    graph = LiveGraph(edges, sample_pairs=200, threads=1)
    assert any(abs(int(s[1:]) - int(t[1:])) > 1100 for s, t in graph.pairs())
    place = {node: 2 * int(node[1:]) + (node[0] != "j") for node in graph.nodes()}
    spans = [sorted((place[s], place[t])) for s, t in graph.pairs()]
    crossing = sum(first < 1501 < last for first, last in spans)
    assert graph.scores("betweenness")["a750"] == pytest.approx(crossing / 2 * 4501 * 4500 / 400)
    graph.delete_edge("j750", "a750")
    assert graph.scores("betweenness")["a750"] == 0
    assert_same_sums(graph._core)


@pytest.mark.long
def test_pairs_stay_uniform_as_nodes_come_and_go():
    chance, graph = random.Random(1), LiveGraph(nodes=range(12), sample_pairs=20_000, threads=1)
    for new in range(12, 60):
        before = graph.pairs()
        graph.insert_node(new)
        moved = [now for old, now in zip(before, graph.pairs(), strict=True) if old != now]
        assert all(str(new) in pair for pair in moved)
        graph.delete_node(chance.choice(graph.nodes()))
        counts = Counter(graph.pairs())
        assert len(counts) == 12 * 11
        assert all(s != t and s in graph and t in graph for s, t in counts)
        assert stats.chisquare(list(counts.values())).pvalue > 1e-4


def test_the_sample_depends_on_the_seed_and_the_set_of_ids_alone():
    ids = [*map(str, range(2000)), "Zoë", "名"]
    graph = LiveGraph(nodes=ids, sample_pairs=500)
    grown = LiveGraph(nodes=["other"], sample_pairs=500)
    for node in [*reversed(ids), *range(5000, 9000)]:
        grown.insert_node(node)
    for node in ["other", *range(5000, 9000)]:
        grown.delete_node(node)
    idle = LiveGraph(nodes=ids, sample_pairs=500, measures=["degree"])
    for other in grown, idle:
        assert other.pairs() == graph.pairs()
        assert sorted(other.sources()) == sorted(graph.sources())
    assert LiveGraph(nodes=ids, sample_pairs=500, sample_seed=1).pairs() != graph.pairs()
    assert LiveGraph(nodes=ids).pairs() is None


def test_stored_sums_keep_their_meaning():
    pairs = LiveGraph(nodes=range(100), sample_pairs=3).pairs()
    assert pairs == [("40", "38"), ("19", "84"), ("59", "41")]


@both_ways
@pytest.mark.parametrize("measure", MEASURES)
def test_intervals_hold_the_exact_score(directed, measure):
    model = named(nx.gnm_random_graph(200, 400, seed=2, directed=directed))
    exact, held = LiveGraph(list(model.edges), nodes=list(model), directed=directed), []
    exact = exact.scores(measure)
    for seed in range(12):
        graph = live(model, 3000, sample_seed=seed, measures=["closeness"])
        scores, bounds = graph.scores(measure), graph.intervals(measure)
        assert all(low <= scores[key] <= high + 1e-12 for key, (low, high) in bounds.items())
        held += [low <= exact[key] <= high for key, (low, high) in bounds.items()]
    assert np.mean(held) > 0.93
    low, high = bounds[max(exact, key=exact.get)]
    assert high < 2 * low


def test_a_score_of_0_has_an_interval_that_is_not_0():
    graph = LiveGraph([("hub", leaf) for leaf in range(99)], sample_pairs=1000)
    unseen = 1 - 0.025 ** (1 / 1000)
    assert graph.intervals("betweenness")["0"] == (0, pytest.approx(unseen * 4950, rel=0.01))


@pytest.mark.parametrize("measure", ["betweenness", "harmonic"])
def test_a_node_that_leads_by_one_lucky_draw_has_an_interval_that_reaches_0(measure):
    edges = [(5 * part + x, 5 * part + x + 1) for part in range(4000) for x in range(4)]
    graph = LiveGraph(edges, sample_pairs=50_000, measures=[measure], threads=1)
    exact = networkx_scores(named(nx.path_graph(5)), measure)
    bounds, seen = graph.intervals(measure), [x for x, y in graph.scores(measure).items() if y]
    assert len(seen) > 5
    assert np.mean([bounds[x][0] <= exact[str(int(x) % 5)] <= bounds[x][1] for x in seen]) > 0.9


def test_closeness_is_exact_where_every_node_is_a_source():
    model = named(nx.karate_club_graph())
    graph = live(model, 10)
    for measure in "closeness", "harmonic":
        for node, score in networkx_scores(model, measure).items():
            assert graph.intervals(measure)[node] == pytest.approx((score, score))


@both_ways
def test_totals_and_intervals_can_be_read_for_some_rows(directed):
    graph = live(named(nx.gnm_random_graph(150, 400, seed=1, directed=directed)), 900)
    method, sums, rows = graph._core.config.method, graph._core.paths.published(), [140, 3, 77]
    part = {name: x if name == "summary" else x[rows] for name, x in sums.items()}
    whole, some = Extent(150, 150, directed), Extent(3, 150, directed)
    for name, array in method.totals(part, some).arrays().items():
        np.testing.assert_array_equal(array, getattr(method.totals(sums, whole), name)[rows])
    for name in MEASURES:
        expected = np.array(method.interval(name, sums, whole))[:, rows]
        np.testing.assert_allclose(method.interval(name, part, some), expected, rtol=1e-14)
    assert method.estimate(part) == {"sample_pairs": 900, "sources": 64, "sample_rate": 64 / 150}


def test_a_copy_with_only_the_published_sums_computes_the_rest():
    core = live(named(nx.karate_club_graph()), 300)._core
    copy = Core(replace(core.snapshot(), sums=core.paths.published()), core.executor)
    assert not copy.paths.is_current
    np.testing.assert_array_equal(copy.scores("betweenness"), core.scores("betweenness"))
    empty = Core(GraphState(GraphConfig(measures=MEASURES, method=SampledPairs(9))), Executor(1))
    assert empty.estimate() == {"sample_pairs": 9, "sources": 0, "sample_rate": 1}
    assert not len(empty.scores("betweenness"))


def test_analyses_use_the_same_sample_or_stay_exact():
    model = named(nx.karate_club_graph())
    graph, exact = live(model, 2000), LiveGraph(list(model.edges))
    assert graph.group_betweenness([0, 33]).score == pytest.approx(
        exact.group_betweenness([0, 33]).score
    )
    assert graph.explain(0).score == pytest.approx(exact.explain(0).score)
    assert graph.compare(["betweenness", "degree"]).spearman["betweenness"]["degree"] > 0.8
    events = [{"source": "16", "target": "new"}, {"source": "new", "target": "26"}]
    foreseen = graph.what_if(events)
    graph.apply(events)
    assert foreseen
    assert all(graph.scores("betweenness")[change.node] == change.score for change in foreseen)
    proposal = graph.steer("betweenness", {"0": "min"}, allow="delete")
    graph.apply(proposal.events)
    assert graph.scores("betweenness")["0"] == proposal.after["0"] < proposal.before["0"]
    assert Audit(graph._core).run(Executor(1)) == 0


@pytest.mark.parametrize("sample", [{"sample_pairs": 50}, {"sample_rate": 0.2}], ids=str)
def test_a_preview_finds_who_is_cut_off_whether_or_not_a_source_is_near(sample):
    edges = [(f"{part}-{x}", f"{part}-{x + 1}") for part in range(60) for x in range(4)]
    graph = LiveGraph(edges, threads=1, **sample)
    for part in range(20):
        preview = graph.what_if([{"op": "delete", "source": f"{part}-0", "target": f"{part}-1"}])
        assert (preview.cut_off, preview.connected_pairs) == ([f"{part}-0"], (1200, 1192))


def test_a_preview_of_new_nodes_cuts_nobody_off():
    graph = LiveGraph([(x, x + 1) for x in range(0, 200, 2)], directed=True, sample_pairs=50)
    assert graph.what_if([{"op": "insert_node", "node": -x} for x in range(99)]).cut_off == []


@pytest.mark.parametrize(
    "settings",
    [
        *({"sample_pairs": bad} for bad in (0, -1, 1.5, True, "9", 10**9)),
        {"sample_pairs": 9, "distance": "length"},
        {"sample_pairs": 9, "distance": "inverse_weight"},
        {"sample_pairs": 9, "cutoff": 2},
        {"sample_pairs": 9, "sample_rate": 0.5},
    ],
    ids=str,
)
def test_settings_that_do_not_fit_are_refused(settings):
    with pytest.raises(InvalidParameterError, match=r"^sample_pairs"):
        LiveGraph(**settings)


@pytest.mark.parametrize(("measure", "pairs"), [("betweenness", None), ("degree", 9)])
def test_intervals_are_refused_where_there_are_none(measure, pairs):
    with pytest.raises(InvalidParameterError, match="has no intervals"):
        LiveGraph([(0, 1)], sample_pairs=pairs).intervals(measure)
