import json
import random
from dataclasses import asdict

import pytest

from engine import LiveGraph
from tests.support.api import assert_problem
from tests.support.communities import HALF_A_CLIQUE, apply_changes, churn, clique, ties
from tests.support.processes import run

TWO = clique("abcdX") + clique("efghiX") + ties("y", "z")


@pytest.fixture
def graph(api):
    graph = api.create(communities={})
    graph.apply(TWO)
    return graph


def groups(graph):
    return sorted(each["nodes"] for each in graph.read("/communities")["communities"])


def test_communities_are_listed_paged_and_filtered(graph):
    listed = graph.read("/communities")
    assert listed["communities"] == [
        {"id": 2, "nodes": list("Xefghi"), "density": 1},
        {"id": 1, "nodes": list("Xabcd"), "density": 1},
    ]
    assert (listed["total"], listed["outliers"]) == (2, ["y", "z"])
    assert graph.read("/communities", limit=1, offset=1)["communities"] == listed["communities"][1:]
    assert graph.read("/communities", node="a")["total"] == 1
    assert graph.read("/communities", node="y")["outliers"] == ["y"]
    assert graph.read("/communities/1")["nodes"] == list("Xabcd")
    assert graph.read("/communities/outliers", offset=1)["outliers"] == ["z"]
    assert graph.read("/communities/bridges")["bridges"] == [{"node": "X", "communities": [2, 1]}]
    assert [graph.read(f"/nodes/{node}")["communities"] for node in "Xay"] == [[2, 1], [1], []]
    assert_problem(graph.get("/communities", node="nobody"), 404, "nobody")
    assert_problem(graph.get("/communities/3"), 404, "no community 3")


@pytest.mark.parametrize("measure", ["betweenness", "degree"])
def test_a_ranking_is_limited_to_a_community(graph, measure):
    ranking = graph.read(f"/rankings/{measure}", community=1, limit=2)
    assert [(item["node"], item["rank"]) for item in ranking["items"]] == [("X", 1), ("a", 2)]
    assert ranking["total"] == 5
    assert ranking["items"][1]["score"] == graph.scores(measure)["a"]


def test_without_the_setting_every_answer_says_how_to_turn_it_on(api):
    graph = api.create()
    graph.apply(TWO)
    for response in (
        graph.get("/communities"),
        graph.get("/communities/changes"),
        graph.get("/rankings/betweenness", community=1),
        api.post(f"{graph.path}/communities/rebuild"),
    ):
        assert_problem(response, 409, "PATCH", '{"communities": {}}')
    assert graph.read("/nodes/a")["communities"] is None
    assert_problem(api.patch(graph.path, json={"communities": {"overlap": 3}}), 422, "overlap")
    api.patch(graph.path, json={"communities": {}})
    api.patch(graph.path, json={"measures": ["degree"]})
    assert groups(graph) == [list("Xabcd"), list("Xefghi")]


def test_a_subscriber_that_follows_the_docs_has_the_communities(graph):
    library, kinds = LiveGraph(communities={}), set()
    library.apply(TWO)
    events = churn(random.Random(1), 2000) + clique("abcdX", op="delete")
    with graph.subscribe("/communities/changes") as messages:
        kept = {each["id"]: each["nodes"] for each in next(messages)[1]["communities"]}
        for first in range(0, len(events), 40):
            graph.apply(events[first : first + 40])
            library.apply(events[first : first + 40])
            while kept != {each.id: each.nodes for each in library.communities()}:
                event, data = next(messages)
                assert event == "community_change"
                apply_changes(kept, data["changes"])
                kinds |= {change["kind"] for change in data["changes"]}
        assert graph.read("/communities")["communities"] == list(map(asdict, library.communities()))
        graph.api.patch(graph.path, json={"communities": None})
        assert next(messages) == ("end", {"reason": "Communities are turned off."})
    assert kinds == {"born", "grown", "shrunk", "merged", "split", "dissolved"}


def test_a_file_in_an_empty_graph_a_rebuild_and_the_command_agree(api, tmp_path):
    events, path = churn(random.Random(2), 2500) + HALF_A_CLIQUE, tmp_path / "events.ndjson"
    path.write_text("\n".join(map(json.dumps, events)))
    printed = json.loads(run("communities", path, "--format=json").stdout)
    expected = sorted(each["nodes"] for each in printed["communities"])

    loaded, streamed = api.create(communities={}), api.create(communities={})
    api.post(f"{loaded.path}/import?wait=true", content=path.read_bytes())
    assert loaded.read("/communities")["communities"] == printed["communities"]
    streamed.apply(events)
    assert groups(streamed) != expected
    assert api.post(f"{streamed.path}/communities/rebuild?wait=true").status_code == 200
    assert groups(streamed) == expected


@pytest.mark.parametrize(
    ("setting", "flag"),
    [
        ({"resolution": 4}, "--resolution=4"),
        ({"method": "focs"}, "--method=focs"),
        ({"overlap": 2}, "--overlap=2"),
    ],
)
@pytest.mark.long
def test_the_rules_reach_the_service_and_the_command(api, tmp_path, setting, flag):
    events, path = churn(random.Random(3), 1500), tmp_path / "events.ndjson"
    path.write_text("\n".join(map(json.dumps, events)))
    graph, library = api.create(communities={}), LiveGraph()
    graph.apply(events)
    library.apply(events)
    library.set_communities(setting)
    expected = sorted(each.nodes for each in library.communities())
    assert groups(graph) != expected
    patched = api.patch(graph.path, json={"communities": setting}).json()
    assert patched["settings"]["communities"] == setting | {"weights": True}
    assert groups(graph) == expected
    printed = json.loads(run("communities", path, flag, "--format=json").stdout)
    assert sorted(each["nodes"] for each in printed["communities"]) == expected


def test_settings_are_compared_by_their_effect_and_must_fit_the_method(api, graph):
    assert api.put(graph.path, json={"communities": {"resolution": 1}}).status_code == 200
    assert api.put(graph.path, json={"communities": {"overlap": 0.7}}).status_code == 409
    mixed = {"communities": {"method": "focs", "resolution": 2}}
    assert_problem(api.patch(graph.path, json=mixed), 422, "resolution belongs to")


def test_the_command_scores_against_known_communities(tmp_path):
    edges, by_node, by_community = (tmp_path / name for name in ("e.csv", "n.csv", "c.txt"))
    edges.write_text("".join(f"{tie['source']},{tie['target']}\n" for tie in TWO))
    by_node.write_text(run("communities", edges, "--format=csv").stdout)
    by_community.write_text("a b c d X\n# the second\ne f g h i X stranger\n")
    assert "NMI 1.000" in run("communities", edges, "--known", by_node).stdout
    result = run("communities", edges, "--known", by_community, "--known-by=community")
    assert "NMI 1.000" in result.stdout
    assert "'stranger' in line 3" in result.stderr
    assert "overlap is 0.0" in run("communities", edges, "--overlap=0").stderr


def test_the_command_reads_the_files_of_the_lfr_generator(datasets):
    folder = datasets / "lfr/N700_mu0.1_om2_weighted"
    known = "--known", folder / "community.dat"
    result = run("communities", folder / "network.dat", "--no-weights", *known, "--format=json")
    assert json.loads(result.stdout)["nmi"] > 0.99
