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
    assert serve.api.get("/readyz").status_code == 200
    assert run("top", url=serve.api.url, token="read-s3cret").returncode == 0
    assert "CENTRALIVE_TOKEN" in run("top", url=serve.api.url).stderr
    assert "s3cret" not in serve.output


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
