import contextlib
import json

import networkx as nx
import psutil
import pytest

from api_schemas.analyses import REQUESTS
from service.engine_process.analyst import fit_to_limit
from tests.support.api import assert_problem
from tests.support.oracles import assert_scores_equal
from tests.support.processes import eventually, is_gone, run
from tests.support.sizes import cases

PATH = list(nx.utils.pairwise("ABCDEF"))
HARD = list(nx.random_regular_graph(3, 400, seed=1).edges)
ENDLESS = {"kind": "best_group", "size": 20, "time_limit_seconds": 200}


def start(graph, request, headers=None, **params):
    return graph.api.post(f"{graph.path}/analyses", json=request, params=params, headers=headers)


def result(graph, **request):
    response = start(graph, request, wait=True, timeout=55)
    assert (response.status_code, response.json()["status"]) == (200, "done"), response.text
    assert response.json()["version"] == graph.read()["version"]
    return response.json()["result"]


def under_way(graph, request=ENDLESS):
    response = start(graph, request)
    assert response.status_code == 202
    status = lambda: graph.api.get(response.headers["location"]).json()  # noqa: E731
    eventually(lambda: status()["progress"] > 0, 60)
    return response.headers["location"], status


def sandboxes(lab):
    """A sandbox is the only process in the lab's folder that has lowered its priority."""
    tests, found = psutil.Process(), []
    for process in tests.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if process.nice() > tests.nice() and process.cwd() == str(lab.folder.resolve()):
                found.append(process)
    return [process for process in found if not is_gone(process)]


@pytest.mark.long
def test_groups_are_scored_and_found(api):
    graph = api.create(PATH)
    assert result(graph, kind="group_betweenness", nodes=["C", "D"]) == {
        "score": 4,
        "score_with_endpoints": 28,
    }
    best = result(graph, kind="best_group", size=2)
    assert (best["score_with_endpoints"], best["optimal"], best["upper_bound"]) == (30, True, 30)


@pytest.mark.parametrize("measure", ["betweenness", "closeness", "harmonic"])
@pytest.mark.long
def test_posting_the_events_gives_the_scores_that_were_predicted(api, measure):
    graph = api.create(nx.karate_club_graph().edges, directed=measure == "closeness")
    events, before = (
        [{"op": "delete_node", "node": 0}, {"source": 5, "target": "new"}],
        graph.scores(measure),
    )
    changes = result(graph, kind="what_if", events=events, measure=measure)["changes"]
    assert graph.scores(measure) == before
    graph.apply(events)
    predicted = before | {change["node"]: change["score"] for change in changes}
    assert predicted.pop("0") is None
    assert_scores_equal(graph.scores(measure), predicted)

    proposal = result(
        graph, kind="steer", measure=measure, targets={"16": "max"}, budget=2, allow=["insert"]
    )
    graph.apply(proposal["events"])
    assert proposal["heuristic"]
    assert (
        proposal["before"]["16"]
        < proposal["after"]["16"]
        == pytest.approx(graph.scores(measure)["16"], rel=1e-9)
    )


@pytest.mark.parametrize(
    ("request_body", "field", "words"),
    [
        ({"kind": "group_betweenness", "nodes": ["nobody"]}, "nodes", "no node 'nobody'"),
        ({"kind": "group_betweenness", "nodes": []}, "nodes", "empty"),
        ({"kind": "best_group", "size": 3}, "size", "has 0 nodes"),
        ({"kind": "best_group", "size": 0}, "size", "size is 0"),
        ({"kind": "what_if", "events": [], "measure": "fame"}, "measure", "not a measure"),
        ({"kind": "what_if", "events": [{"source": "a"}]}, "events", "events.0.target is missing"),
        ({"kind": "steer", "targets": {"nobody": "max"}}, "targets", "no node 'nobody'"),
        ({"kind": "steer", "targets": {"a": "most"}}, "targets", "targets.a is 'most'"),
        ({"kind": "what_if", "events": [{"op": "delete_node", "node": "x"}]}, "events", "no node"),
        ({"kind": "guess"}, "kind", "best_group"),
    ],
)
def test_a_bad_request_is_refused_at_once(api, request_body, field, words):
    assert_problem(start(api.graph(), request_body), 422, words, field=field)


@pytest.mark.long
def test_a_long_analysis_stalls_nothing_and_can_be_cancelled(lab):
    stack = lab.stack(max_analyses=2, result_seconds=2)
    graph = stack.api.create(HARD)
    version = graph.read()["version"]
    location, status = under_way(graph)
    [sandbox] = sandboxes(lab)
    graph.apply({"source": "a", "target": "b"})
    assert (status()["status"], status()["version"]) == ("running", version)
    limited = result(graph, kind="best_group", size=20, time_limit_seconds=0.3)
    assert not limited["optimal"]
    assert limited["upper_bound"] > limited["score_with_endpoints"]

    key = {"idempotency-key": "k"}
    assert start(graph, ENDLESS, key).json()["id"] == start(graph, ENDLESS, key).json()["id"]
    assert_problem(start(graph, ENDLESS), 429, limit="max_analyses")
    assert stack.api.delete(location).status_code == 204
    assert status()["status"] == "cancelled"
    eventually(lambda: is_gone(sandbox))
    eventually(lambda: stack.api.get(location).status_code == 404)


@cases("fresh", quick=[False], long=[True])
@pytest.mark.long
def test_a_job_whose_worker_dies_is_run_again_and_then_marked_failed(lab, fresh):
    stack = lab.stack(fresh=fresh, lease_seconds=1)
    _, status = under_way(stack.api.create(HARD))
    [sandbox] = sandboxes(lab)
    stack.engine.kill()
    eventually(lambda: is_gone(sandbox))
    stack.engine.start()
    eventually(lambda: sandboxes(lab))[0].kill()
    eventually(lambda: status()["status"] == "failed")
    assert "cut off twice" in status()["error"]


def test_a_search_stops_before_the_services_time_limit(api):
    graph = api.create(PATH)
    assert_problem(
        start(graph, ENDLESS | {"size": 2, "time_limit_seconds": 301}), 422, limit="compute_seconds"
    )
    assert result(graph, kind="steer", targets={"A": "max"}, time_limit_seconds=0)["timed_out"]
    request = REQUESTS.validate_python(ENDLESS)
    assert [fit_to_limit(request, limit).time_limit_seconds for limit in (5, 300)] == [4, 200]


def test_a_proposal_does_not_move_a_window_of_old_data(api):
    graph = api.create(window_seconds=10)
    graph.apply([{"source": u, "target": v, "time": 1000} for u, v in PATH])
    proposal = result(graph, kind="steer", targets={"A": "max"})
    graph.apply(proposal["events"])
    assert graph.scores("betweenness")["A"] == proposal["after"]["A"] > 0


def test_an_analysis_past_the_memory_limit_fails_and_names_it(lab):
    graph, limit = lab.stack(compute_megabytes=1).api.create(HARD), "compute_megabytes"
    analysis = start(graph, {"kind": "best_group", "size": 20}, wait=True).json()
    assert (analysis["status"], limit in analysis["error"]) == ("failed", True)


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (["group", "--node=C", "--node=D"], ["4.0,28.0"]),
        (["best-group", "--size=1"], ["C,6.0,23.0,True,23.0"]),
        (["what-if", "--delete-node=A", "--insert=B,F", "--limit=1"], ["C,1,1,6.0,1.0"]),
        (["steer", "--target=A=max", "--measure=closeness"], ["insert,A,E"]),
    ],
)
def test_a_command_gives_the_same_for_a_file_and_for_the_service(api, arguments, rows):
    graph, text = api.create(PATH), "".join(f"{u},{v}\n" for u, v in PATH)
    local = run(*arguments, "-", "--format=csv", stdin=text)
    assert local.stdout.splitlines()[1:] == rows, local.stderr
    assert run(*arguments, "--format=csv", url=api.url, graph=graph.name).stdout == local.stdout
    assert (
        json.loads(run(*arguments, "--format=json", url=api.url, graph=graph.name).stdout)["status"]
        == "done"
    )
