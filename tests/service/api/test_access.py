import pytest

from service.api.access import require_safe_address
from service.errors import ForbiddenError
from service.settings import Settings
from tests.support.api import Api, assert_problem
from tests.support.processes import run

EDGE = {"source": "a", "target": "b"}


def test_every_route_needs_a_token_of_its_role_and_no_token_is_logged(lab):
    tokens = {"write_token": "old-s3cret, new-s3cret", "read_token": "read-s3cret"}
    serve = lab.serve(log_level="debug", **tokens)
    strangers = serve.api, Api(serve.api.url, "wrong-s3cret"), Api(serve.api.url, "old")
    reader = Api(serve.api.url, "read-s3cret")
    routes = serve.api.get("/openapi.json").json()["paths"]
    for path in routes.keys() - {"/healthz", "/readyz"}:
        for method in routes[path]:
            for stranger in strangers:
                response = stranger.request(method, path)
                assert_problem(response, 401, "Bearer")
                assert response.headers["www-authenticate"] == "Bearer"
            if method != "get":
                assert_problem(reader.request(method, path), 403, "only read")
    for token in "old-s3cret", "new-s3cret":
        Api(serve.api.url, token).graph().apply(EDGE)
    assert reader.graph().read()["edges"] == 1
    assert reader.get("/v1/access").json() == {"write": False, "analyse": False}
    assert_problem(reader.post("/v1/graphs/default/analyses"), 403, "READ_TOKEN_ANALYSES")
    assert serve.api.get("/readyz").status_code == 200
    assert run("top", url=serve.api.url, token="read-s3cret").returncode == 0
    assert "CENTRALIVE_TOKEN" in run("top", url=serve.api.url).stderr
    assert "s3cret" not in serve.output


@pytest.mark.long
def test_the_operator_can_let_a_read_token_run_analyses_and_nothing_else(lab):
    tokens = {"write_token": "writer", "read_token": "reader"}
    serve = lab.serve(read_token_analyses=True, compute_seconds=100, **tokens)
    reader, writer = Api(serve.api.url, "reader"), Api(serve.api.url, "writer")
    assert reader.get("/v1/access").json() == {"write": False, "analyse": True}
    assert writer.get("/v1/access").json() == {"write": True, "analyse": True}
    graph = writer.create(["ab", "bc"], name="analyses")
    path, version = f"{graph.path}/analyses", graph.read()["version"]
    question = {"kind": "what_if", "events": [{"op": "delete", **EDGE}]}

    answer = reader.post(path, json=question, params={"wait": True, "timeout": 60})
    assert answer.json()["result"]["cut_off"] == ["a"]
    assert reader.delete(answer.headers["location"]).status_code == 204
    assert (graph.read()["version"], graph.read()["edges"]) == (version, 2)
    long_search = {"kind": "best_group", "size": 1, "time_limit_seconds": 101}
    assert_problem(reader.post(path, json=long_search), 422, limit="compute_seconds")

    ticket = {"ticket": graph.read("/ticket")["ticket"]}
    assert_problem(serve.api.post(path, json=question, params=ticket), 401)
    for route, methods in serve.api.get("/openapi.json").json()["paths"].items():
        for method in () if "/analyses" in route else methods.keys() - {"get"}:
            refused = reader.request(method, route.replace("{graph}", graph.name))
            assert_problem(refused, 403, "only read")


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://foreign.invalid"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"origin": "http://127.0.0.1:1", "sec-fetch-site": "same-site"},
        {"host": "rebound.invalid", "sec-fetch-site": "same-origin"},
        {"host": "rebound.invalid", "origin": "http://rebound.invalid"},
        {"host": "127.0.0.1.rebound.invalid"},
        {"host": "["},
    ],
)
def test_without_tokens_a_foreign_page_cannot_write(api, headers):
    graph = api.graph()
    assert_problem(graph.post(EDGE, headers=headers), 403)
    assert_problem(api.delete(graph.path, headers=headers), 403)


def test_our_own_pages_and_names_are_let_in(api, lab):
    graph = api.create()
    for headers in {"origin": api.url}, {"host": "[::1]:80", "origin": "http://[::1]:80"}:
        response = graph.post(EDGE, headers=headers)
        assert response.status_code == 202, response.text
    named = {"host": "Ranks.invalid:8000"}
    assert_problem(api.get("/v1/graphs", headers=named), 403, "CENTRALIVE_ALLOWED_HOSTS")
    allowing = lab.api(lab.server(), allowed_hosts="other.invalid, ranks.invalid").api
    assert allowing.get("/v1/graphs", headers=named).status_code == 200


def test_an_open_address_needs_a_token_or_consent():
    for settings in Settings(), Settings(write_token=" , "):
        with pytest.raises(ForbiddenError, match="--allow-no-token"):
            require_safe_address("0.0.0.0", settings)
    require_safe_address("0.0.0.0", Settings(write_token="x"))
    require_safe_address("::", Settings(allow_no_token=True))
    require_safe_address("::1", Settings())


def test_the_command_checks_its_address_before_it_binds(lab):
    # No machine has this address, so it could not be bound even if the check were missing.
    refused = run("serve", "--host=192.0.2.1", "--port=0", "--data-dir", lab.folder)
    assert (refused.returncode, "CENTRALIVE_WRITE_TOKEN" in refused.stderr) == (1, True)
