"""A client of the HTTP API for tests."""

import itertools
import json
from contextlib import contextmanager

import httpx

from tests.support.oracles import assert_scores_equal, igraph_scores, weighted_edges

_numbers = itertools.count()


class Api(httpx.Client):
    def __init__(self, url, token=None):
        headers = {"authorization": f"Bearer {token}"} if token else {}
        # All is plain HTTP, and loading the certificates would take longer than most tests.
        super().__init__(base_url=url, timeout=60, trust_env=False, headers=headers, verify=False)
        self.url = url

    def graph(self, name="default"):
        return Graph(self, name)

    def create(self, edges=(), name=None, **settings):
        graph = self.graph(name or f"graph-{next(_numbers)}")
        response = self.put(graph.path, json=settings)
        assert response.status_code == 201, response.text
        if edges:
            graph.apply([{"source": source, "target": target} for source, target in edges])
        return graph


class Graph:
    def __init__(self, api, name):
        self.api, self.name, self.path = api, name, f"/v1/graphs/{name}"
        self.stream = f"centralive:{{{name}}}:events"

    def post(self, events=None, params=None, **request):
        return self.api.post(f"{self.path}/events", json=events, params=params, **request)

    def apply(self, events):
        response = self.post(events, {"wait": True})
        assert response.status_code == 200, response.text
        return response.json()["version"]

    def get(self, path="", **params):
        return self.api.get(self.path + path, params=params)

    def read(self, path="", **params):
        response = self.get(path, **params)
        assert response.status_code == 200, response.text
        return response.json()

    def scores(self, measure, **params):
        items = self.read(f"/rankings/{measure}", limit=10_000, **params)["items"]
        return {x.get("node") or (x["source"], x["target"]): x["score"] for x in items}

    def assert_equals(self, model, measures=("betweenness", "closeness"), **params):
        """The edges are the model's, and the scores are igraph's."""
        listed = [tuple(edge.values()) for edge in self.read("/edges", **params)["edges"]]
        directed = model.is_directed()
        assert len(listed) == model.number_of_edges()
        assert weighted_edges(listed, directed) == weighted_edges(
            model.edges(data="weight"), directed
        )
        for measure in measures:
            assert_scores_equal(self.scores(measure, **params), igraph_scores(model, measure))

    @contextmanager
    def subscribe(self, path="/changes", **params):
        """Yields an iterator of (event, data)."""
        with self.api.stream("GET", self.path + path, params=params) as response:
            assert response.status_code == 200, response.read()
            yield _messages(response)


def _messages(response):
    for line in response.iter_lines():
        if line.startswith("event: "):
            event = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield event, json.loads(line.removeprefix("data: "))


def assert_problem(response, status, *words, **members):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert all(word in problem["detail"] for word in words), problem
    assert members.items() <= problem.items(), problem


class Leaderboard:
    """A subscriber that keeps the top k the way the docs say."""

    def __init__(self, k):
        self._k = k
        self.top = []

    def apply(self, event, data):
        if event == "snapshot":
            ranks = {item["node"]: item["rank"] for item in data["items"]}
        else:
            ranks = dict(self.top) | {move["node"]: move["new_rank"] for move in data["changes"]}
        present = [(node, rank) for node, rank in ranks.items() if rank is not None]
        self.top = sorted(present, key=lambda item: (item[1], item[0]))[: self._k]
