"""The measures beyond shortest paths, wherever betweenness works."""

import json

import networkx as nx
import pytest

from engine import LiveGraph
from tests.e2e.test_analyses import result, start
from tests.support.api import assert_problem
from tests.support.oracles import assert_scores_equal
from tests.support.processes import eventually, run

KARATE = list(nx.karate_club_graph().edges)
NEW = ["ltr", "ltr_forward", "ltr_backward", "icr", "degree", "pagerank", "katz"]
FIXED = {"ltr": {"fading": 0.5}, "icr": {"runs": 3}}


def test_every_listed_measure_is_ranked_live_and_on_demand(api):
    listed = {measure["name"]: measure for measure in api.get("/v1/measures").json()["measures"]}
    assert listed["ltr"]["parameters"]["fading"]["maximum"] == 1
    live, other = (
        api.create(KARATE, directed=True, measures=each, parameters=FIXED)
        for each in (NEW, ["degree"])
    )
    library = LiveGraph(KARATE, directed=True, parameters=FIXED)
    for measure in listed:
        for graph in live, other:
            assert_scores_equal(graph.scores(measure), library.scores(measure))
    assert_scores_equal(
        live.scores("ltr", fading=1, max_steps=1), library.scores("ltr:fading=1:max_steps=1")
    )
    detail = live.read("/nodes/0")
    assert (list(detail["measures"]), detail["farness"]) == (NEW, None)


def test_a_weight_change_moves_a_live_rank_as_what_if_said(api):
    graph = api.create(["ab", "cb", "db", "bz"], directed=True, measures=["ltr_backward"])
    event = {"source": "a", "target": "b", "weight": 9}
    predicted = result(graph, kind="what_if", events=[event], measure="ltr_backward")["changes"]
    with graph.subscribe(node="a") as messages:
        next(messages)
        graph.apply(event)
        [move] = next(messages)[1]["changes"]
    assert move | {"old_score": 0.2} in predicted
    assert move["score"] == 0.6
    api.patch(graph.path, json={"parameters": {"ltr_backward": {"max_steps": 1}}})
    assert graph.scores("ltr_backward")["a"] == 0.4
    assert graph.scores("ltr_backward:max_steps=none")["a"] == 0.6


@pytest.mark.long
def test_a_katz_that_diverges_takes_nothing_else_down_and_recovers(lab):
    stack = lab.stack(verify_seconds=0.1)
    graph = stack.api.create(["ab"], measures=["katz", "betweenness"])
    with graph.subscribe(measure="katz", node="a") as messages:
        next(messages)
        graph.apply([{"source": u, "target": v} for u, v in nx.complete_graph(12).edges])
        for response in (
            graph.get("/rankings/katz"),
            graph.get("/rankings/katz", alpha=0.2),
            graph.get("/changes"),
        ):
            assert_problem(response, 409, "largest alpha that does is 0.0909")
        assert list(graph.read("/nodes/a")["measures"]) == ["betweenness"]
        assert "largest alpha" in graph.read()["measure_errors"]["katz"]
        assert graph.get("/edges", format="gexf").status_code == 200
        stack.engine.stop()
        stack.engine.start()
        graph.apply({"source": "b", "target": "c"})
        graph.apply({"op": "delete_node", "node": "c"})
        eventually(lambda: graph.read()["drift"] is not None and not graph.read()["stale"])
        graph.apply([{"op": "delete_node", "node": node} for node in range(8)])
        assert next(messages)[1]["changes"][0]["new_rank"] == 5
    assert graph.read()["measure_errors"] == {}


@pytest.mark.parametrize(
    ("measure", "params"),
    [
        ("ltr", {"fading": 1.1}),
        ("ltr", {"max_steps": -1}),
        ("icr", {"probability": "nan"}),
        ("closeness", {"runs": 3}),
    ],
)
def test_a_parameter_out_of_range_is_refused(api, measure, params):
    [(name, value)] = params.items()
    assert_problem(api.graph().get(f"/rankings/{measure}", **params), 422, name, field=name)
    assert_problem(api.put("/v1/graphs/never", json={"parameters": {measure: params}}), 422, name)
    assert_problem(
        start(api.graph(), {"kind": "compare", "measures": [f"{measure}:{name}={value}"]}),
        422,
        name,
    )


@pytest.mark.long
def test_spread_and_compare_agree_over_http_and_on_the_command_line(api):
    graph, text = api.create(KARATE), "".join(f"{u} {v}\n" for u, v in KARATE)
    steps = result(graph, kind="spread", nodes=[0, 1, 2], max_steps=2)["steps"]
    assert steps == LiveGraph(KARATE).spread([0, 1, 2], max_steps=2)
    assert len(steps) == 3
    printed = run(
        "spread",
        "-",
        "--node=0",
        "--node=1",
        "--node=2",
        "--max-steps=2",
        "--format=json",
        stdin=text,
    )
    assert json.loads(printed.stdout)["result"]["steps"] == steps

    served = result(graph, kind="compare", measures=["ltr", {"measure": "ltr", "fading": 0.5}])
    printed = run(
        "compare", "-", "--measure=ltr", "--measure=ltr:fading=0.5", "--format=json", stdin=text
    )
    assert json.loads(printed.stdout)["result"] == served
    assert 0 < served["spearman"]["ltr"]["ltr:fading=0.5"] < 1
    assert (
        "by_value" in run("compare", url=api.url, graph=graph.name).stdout.replace(" ", "_").lower()
    )
    ranked = run("rank", "-", "--measure=ltr:max_steps=0", "--limit=1", "--format=csv", stdin=text)
    assert ranked.stdout.splitlines()[1] == f"33,1,{18 / 34}"
