import time

import pytest

from tests.support.api import Api, assert_problem
from tests.support.processes import Lab

TOKENS = {"write_token": "writer", "read_token": "reader"}


@pytest.fixture(scope="module")
def stack():
    lab = Lab()
    stack = lab.stack(log_level="debug", **TOKENS)
    for name in "ours", "other":
        Api(stack.api.url, "writer").create(["ab"], name, communities={})
    yield stack
    lab.close()


def ticket_from(stack, token="reader", **query):
    return Api(stack.api.url, token).graph("ours").read("/ticket", **query)["ticket"]


def status_of(api, method, path, ticket):
    with api.stream(method, path, params={"ticket": ticket}) as response:
        assert "centralive-ignored" not in response.headers
        return response.status_code


def test_a_ticket_opens_every_stream_of_its_graph_and_nothing_else(stack):
    ticket, streams = ticket_from(stack, "writer"), 0
    routes = stack.api.get("/openapi.json").json()["paths"]
    for path in routes.keys() - {"/healthz", "/readyz"}:
        for method, operation in routes[path].items():
            is_stream = "text/event-stream" in str(operation["responses"])
            assert is_stream == ({"ticket": []} in operation.get("security", ()))
            ours, other = (path.replace("{graph}", name) for name in ("ours", "other"))
            assert status_of(stack.api, method, ours, ticket) == (200 if is_stream else 401)
            assert status_of(stack.api, method, other, ticket) == 401
            streams += is_stream
    assert streams >= 3
    assert_problem(
        stack.api.graph("ours").get("/nodes/changes", ticket=ticket), 401, "only streams"
    )
    assert status_of(stack.api, "delete", "/v1/graphs/ours/changes", ticket) == 401
    assert_problem(Api(stack.api.url, ticket).get("/v1/graphs"), 401)
    assert ticket not in stack.api_process.output


def test_a_changed_ticket_and_a_token_in_its_place_are_refused(stack):
    expiry, signature = ticket_from(stack).split(".")
    for wrong in f"{int(expiry) + 1}.{signature}", f"{expiry}.{'0' * 32}", "reader", "", "é.%":
        assert_problem(stack.api.graph("ours").get("/changes", ticket=wrong), 401, "Get a new one")
    reader = Api(stack.api.url, "reader")
    assert_problem(reader.graph("ours").get("/ticket", seconds=3601), 422)
    assert_problem(reader.graph("missing").get("/ticket"), 404)
    assert reader.graph("ours").get("/ticket").headers["cache-control"] == "no-store"


@pytest.mark.long
def test_another_process_takes_a_ticket_unless_its_token_is_withdrawn(stack, lab):
    graph = lab.api(stack.server, write_token="new, writer").api.graph("ours")
    with graph.subscribe(ticket=ticket_from(stack, "writer")) as messages:
        assert next(messages)[0] == "snapshot"
    assert_problem(graph.get("/changes", ticket=ticket_from(stack, "reader")), 401, "token")


@pytest.mark.long
def test_an_expired_ticket_opens_no_stream_and_ends_none(stack):
    graph, ticket = stack.api.graph("ours"), ticket_from(stack, seconds=1)
    with graph.subscribe(ticket=ticket) as messages:
        next(messages)
        time.sleep(2.05)
        assert_problem(graph.get("/changes", ticket=ticket), 401, "expired")
        Api(stack.api.url, "writer").graph("ours").apply({"source": "b", "target": "c"})
        assert next(messages)[0] == "rank_change"


def test_the_same_steps_work_without_tokens(api):
    graph = api.create(["ab"])
    assert status_of(api, "get", f"{graph.path}/changes", graph.read("/ticket")["ticket"]) == 200
    assert graph.get(ticket="x").headers["centralive-ignored"] == "ticket"
