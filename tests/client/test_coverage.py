"""One tour of the whole client, blocking and asynchronous, is held against the OpenAPI document."""

import asyncio
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import centralive.client
from api_schemas.graphs import GraphPatch, GraphSettings
from centralive.client import (
    AsyncClient,
    AsyncRemoteGraph,
    AsyncWatch,
    Client,
    ClientError,
    NotFoundError,
    RemoteGraph,
)
from centralive.client.operations.files import ImportOptions
from centralive.client.operations.scores import MeasureParameters
from centralive.client.operations.settings import Settings
from engine.errors import CentraliveError
from engine.measures import MEASURES
from tests.support.proxy import Proxy

KARATE = nx.Graph(nx.karate_club_graph().edges)

OTHERWISE = {
    ("get_ranking", "format"): "results are models",
    **{("get_ranking", x): "a variant in the path" for x in MeasureParameters.__annotations__},
    **{("import_file", x): "passed as it is" for x in ImportOptions.__annotations__},
    **{
        (operation, name): "wait() polls, so that no proxy cuts a long wait"
        for operation in ("post_events", "import_file", "rebuild_communities", "start_analysis")
        for name in ("wait", "timeout")
    },
}
"""The parameters that the tour need not send, and why."""


class Awaited:
    """An asynchronous client, graph or watch, with each of its coroutines run on one loop."""

    def __init__(self, inner, runner):
        self._inner, self._runner = inner, runner

    def __getattr__(self, name):
        def call(*arguments, **options):
            result = getattr(self._inner, name)(*arguments, **options)
            if isinstance(result, AsyncWatch):
                result = result.__aenter__()
            result = self._runner.run(result) if inspect.iscoroutine(result) else result
            is_ours = isinstance(result, AsyncRemoteGraph | AsyncWatch)
            return Awaited(result, self._runner) if is_ours else result

        return call

    def __next__(self):
        return self._runner.run(self._inner.__anext__())

    def close(self):
        self.aclose()


def tour(client, receiver):
    assert (client.health().status, client.readiness().engines) == ("ok", 1)
    assert [measure.name for measure in client.measures()] == list(MEASURES)
    assert dict(client.access()) == {"write": True, "analyse": True}
    graph = client.graph("karate")
    graph.create(history={"every_seconds": 10}, communities={}, clock="event")
    assert graph.configure(measures=["betweenness", "degree"]).settings.measures[1] == "degree"
    rule = graph.add_rule("betweenness", above=200, where={"club": "Hi"}, nodes=[0, 1])
    lines = "".join(f"{u},{v},1\n" for u, v in KARATE.edges)
    shares = []
    imported = graph.import_file(
        f"source,target,time\n{lines}".encode(),
        nodes=b"id,club\n0,Hi\n1,Hi\n33,Officer\n",
        progress=shares.append,
        wait=True,
    )
    assert (imported.file.edges, shares) == (78, [1])
    graph.post([{"op": "insert_node", "node": 0, "time": 25}])
    assert [each.name for each in client.graphs()] == ["karate"]
    assert graph.status().nodes == 34
    assert graph.ticket(10).expires_at < graph.ticket().expires_at
    assert 'centralive_edges{graph="karate"} 78' in client.metrics()
    tour_scores(graph)
    tour_communities(graph)
    tour_monitoring(graph, rule, receiver)
    analysis = graph.start_analysis({"kind": "spread", "nodes": [0, 33]})
    assert graph.wait_for_analysis(analysis).result.steps[0] == ["0", "33"]
    graph.cancel_analysis(analysis)
    with pytest.raises(NotFoundError):
        graph.analysis(analysis.id)
    graph.delete()
    assert client.graphs() == []


def tour_scores(graph):
    expected = nx.betweenness_centrality(KARATE)
    assert graph.scores("betweenness", ids=int, normalized=True) == pytest.approx(expected)
    table = graph.score_table("betweenness", normalized=True, attributes=True)
    assert table.scores["betweenness"] == pytest.approx([expected[int(x)] for x in table.nodes])
    assert table.attributes["33"] == {"club": "Officer"}
    [second] = graph.ranking("betweenness", 1, offset=1, where="club:Hi", attributes=True).items
    assert (second.node, second.rank, second.attributes) == ("1", 2, {"club": "Hi"})
    assert [x.node for x in graph.top("betweenness", nodes=[2, 33], at=15)] == ["33", "2"]
    standing = graph.node(33, normalized=True).measures["betweenness"]
    assert standing.score == pytest.approx(expected[33])
    assert graph.search("3", limit=2).nodes == ["3", "30"]
    assert graph.attributes([1, 2], names="club").attributes == {"1": {"club": "Hi"}}
    edges = graph.edges(0, limit=5, offset=14, attributes=True)
    assert (edges.total, len(edges.edges), edges.attributes["0"]) == (16, 2, {"club": "Hi"})
    assert graph.map(max_edges=0).total_nodes == graph.status().nodes
    drawn = graph.subgraph("degree", nodes=11, max_nodes=3, max_edges=1)
    assert "11" in [each.node for each in drawn.nodes]
    assert [x.node for x in graph.top("betweenness", search="33")] == ["33"]
    options = {"leaders": False, "idle": False, "attributes": True}
    drawn = graph.subgraph(include=[0, 11], edge_measure="edge_betweenness", **options)
    assert (drawn.nodes[0].attributes, [x.score for x in drawn.edges]) == ({"club": "Hi"}, [33])
    assert nx.is_isomorphic(nx.parse_graphml(graph.export("graphml").decode()), KARATE)
    watch = graph.watch("betweenness", 1, nodes=[1], where={"club": "Hi"})
    assert [item.node for item in next(watch).items] == ["0", "1"]
    watch.close()


def tour_communities(graph):
    graph.rebuild_communities(wait=True)
    found = graph.communities().communities
    assert graph.communities(limit=1, offset=1).communities == found[1:2]
    assert graph.communities(0).communities == [each for each in found if "0" in each.nodes]
    assert graph.community(found[0].id).nodes == found[0].nodes
    assert graph.ranking("degree", community=found[0].id).total == len(found[0].nodes)
    counts = {str(node): sum(str(node) in each.nodes for each in found) for node in KARATE}
    bridges, outliers = graph.bridge_nodes().bridges, graph.outliers().outliers
    assert {each.node for each in bridges} == {node for node in counts if counts[node] > 1}
    assert set(outliers) == {node for node in counts if not counts[node]}
    assert graph.bridge_nodes(limit=1, offset=1).bridges == bridges[1:2]
    assert graph.outliers(limit=1, offset=1).outliers == outliers[1:2]
    watch = graph.watch_communities()
    assert next(watch).communities == found
    watch.close()


def tour_monitoring(graph, rule, receiver):
    assert [x.time for x in graph.history("degree", 0, since=5, until=15).series["0"]] == [10]
    assert graph.movers("degree", 10, until=20, limit=1, where={"club": "Hi"}).rises == []
    [alert] = graph.alerts().items
    watch = graph.watch_alerts(after=0)
    assert next(watch) == alert
    watch.close()
    assert (alert.node, graph.rules()) == ("0", [graph.rule(rule)])
    graph.remove_rule(rule)
    assert graph.rules() == []
    hook = graph.add_webhook(receiver.url, measure="degree", top=1, nodes=1, where="club:Hi")
    assert [each.id for each in graph.webhooks()] == [graph.webhook(hook).id]
    graph.remove_webhook(hook.id)
    assert graph.webhooks() == []


def uncovered(document, seen):
    """The operations, parameters and fields of bodies that no request has used."""
    wanted, routes = set(), []
    for path, methods in document["paths"].items():
        for method, described in methods.items():
            name = described["operationId"]
            routes.append((path.count("{"), method.upper(), re.sub(r"{\w+}", "[^/]+", path), name))
            queries = [x["name"] for x in described.get("parameters", ()) if x["in"] == "query"]
            wanted |= {(name, each) for each in ["", *queries]}
    for name, model in ("create_rule", "NewRule"), ("create_webhook", "NewWebhook"):
        wanted |= {(name, x) for x in document["components"]["schemas"][model]["properties"]}
    for each in seen:
        name = min(x for x in routes if x[1] == each.method and re.fullmatch(x[2], each.path))[3]
        fields = json.loads(each.body) if name in ("create_rule", "create_webhook") else ()
        wanted -= {(name, used) for used in ["", *each.query, *fields]}
    return wanted - OTHERWISE.keys()


@pytest.mark.parametrize("kind", ["blocking", pytest.param("asyncio", marks=pytest.mark.long)])
def test_the_client_covers_every_route_and_parameter(kind, lab, receiver, monkeypatch):
    monkeypatch.setattr("centralive.client.writes._SECONDS_TO_SPREAD", 600)
    api = lab.stack(webhook_networks="127.0.0.1/32").api
    with Proxy(api.url) as proxy, asyncio.Runner() as runner:
        make = Client if kind == "blocking" else AsyncClient
        client = make(proxy.url, trust_env=False)
        client = client if kind == "blocking" else Awaited(client, runner)
        tour(client, receiver)
        client.close()
    document = api.get("/openapi.json").json()
    assert uncovered(document, proxy.seen) == set()
    document["paths"]["/v1/graphs/{graph}/new"] = {"get": {"operationId": "new"}}
    assert uncovered(document, proxy.seen) == {("new", "")}


def test_the_typed_options_are_those_of_the_service():
    assert {*Settings.__annotations__} == {*GraphSettings.model_fields, *GraphPatch.model_fields}
    parameters = {name for measure in MEASURES.values() for name in measure.parameters}
    assert {*MeasureParameters.__annotations__} == {*parameters, "personalization"}


def test_both_clients_have_the_same_methods():
    def public(kind):
        return {name.replace("aclose", "close") for name in dir(kind) if name[0] != "_"}

    assert public(RemoteGraph) == public(AsyncRemoteGraph)
    assert public(Client) == public(AsyncClient)
    for name in public(RemoteGraph):
        assert getattr(RemoteGraph, name).__doc__ == getattr(AsyncRemoteGraph, name).__doc__


def test_every_error_is_exported_under_the_common_root():
    kinds = [x for x in vars(centralive.client.errors).values() if isinstance(x, type)]
    errors = [x for x in kinds if x.__module__.endswith("client.errors") and "Error" in x.__name__]
    assert {x.__name__ for x in errors} <= {*centralive.client.__all__}
    assert all(issubclass(x, ClientError) and issubclass(x, CentraliveError) for x in errors)


def test_using_the_client_loads_no_heavy_library(api, graph):
    script = f"""
import sys
from centralive.client import Client
graph = Client({api.url!r}, trust_env=False).graph({graph.name!r})
graph.post([("a", "b"), {{"source": "b", "target": "c"}}], wait=True)
print(graph.top("betweenness", 1, where={{}})[0].node, next(graph.watch()).total)
print(*sorted({{"numba", "numpy", "pandas", "service", "fastapi"}} & sys.modules.keys()))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert result.stdout.split() == [b"b", b"3"]


TYPED = """
from typing import assert_type

from api_schemas.monitoring import Alert
from api_schemas.scores import RankedEdge, RankedNode, Ranking
from centralive.client import AsyncClient, Client

graph = Client().graph()
assert_type(graph.ranking("degree", 5, normalized=True), Ranking)
assert_type(graph.top("degree"), list[RankedNode])
assert_type(graph.top("edge_betweenness"), list[RankedEdge])
assert_type(next(graph.watch_alerts(after=3)), Alert)
graph.create(direted=True)  # type: ignore[call-arg]
graph.ranking("degree", "ten")  # type: ignore[arg-type]
Client().graphs(1)  # type: ignore[call-arg]


async def main() -> None:
    assert_type(await AsyncClient().graph().ranking("degree"), Ranking)
    async for alert in AsyncClient().graph().watch_alerts():
        assert_type(alert, Alert)
"""


@pytest.mark.long
def test_a_type_checker_sees_arguments_and_results(tmp_path):
    (tmp_path / "typed.py").write_text(TYPED)
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "typed.py"]
    root = Path(__file__).parents[2]
    result = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
