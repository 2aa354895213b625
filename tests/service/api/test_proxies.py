"""The API behind a real nginx."""

import pytest

from centralive.client import Client, TooLargeError, UnauthorizedError
from tests.support.api import Api, assert_problem
from tests.support.nginx import Nginx, settings_of_the_example
from tests.support.processes import Lab, eventually

EDGE = {"source": "a", "target": "b"}
STRIPS = "location /centralive/ { proxy_pass UPSTREAM/; }"
KEEPS = "location /centralive/ { proxy_pass UPSTREAM; }"


@pytest.fixture(scope="module")
def stack():
    lab = Lab()
    yield lab.stack(**settings_of_the_example(), allowed_hosts="graphs.invalid")
    lab.close()


def lands_at(response):
    return str(response.url.join(response.headers["location"]))


@pytest.mark.parametrize("locations", [None, STRIPS, KEEPS], ids=["example", "strips", "keeps"])
def test_every_address_keeps_the_scheme_the_host_and_the_path(stack, lab, locations):
    api = Nginx(lab, stack.api.url, locations).api()
    graph = api.create(["ab", "bc"])
    for kind, body in {
        "rules": {"measure": "betweenness", "above": 5},
        "analyses": {"kind": "explain", "node": "b"},
        "webhooks": {"url": "https://hooks.invalid/", "topic": "alerts"},
    }.items():
        created = api.post(f"{graph.path}/{kind}", json=body)
        assert lands_at(created) == f"{api.url}{graph.path}/{kind}/{created.json()['id']}"
        assert api.delete(lands_at(created)).status_code == 204
    for path, meant in {
        "/v1/graphs/?x=a%20b": "/v1/graphs?x=a%20b",
        "/docs/": "/docs",
        "/static": "/static/",
    }.items():
        assert lands_at(api.get(path)) == api.url + meant
    assert api.get("/openapi.json").json()["servers"] == [{"url": "/centralive"}]
    for page in "/", "/docs", "/static/js/app.js", "/readyz":
        assert api.get(page).status_code == 200
    with graph.subscribe(top=1) as messages:  # A buffer would hold these few bytes back.
        assert next(messages)[1]["items"][0]["node"] == "b"
        graph.apply([{"source": "c", "target": other} for other in "def"])
        assert next(messages)[0] == "rank_change"


def test_a_redirect_is_right_with_no_setting_at_all(api, lab):
    behind = Nginx(lab, api.url, STRIPS).api()
    assert lands_at(behind.get("/v1/graphs/")) == f"{behind.url}/v1/graphs"
    assert lands_at(api.get("/v1/graphs//")) == f"{api.url}/v1/graphs"


def test_the_service_also_answers_without_the_proxy(stack):
    api = stack.api
    assert lands_at(api.get("/centralive")) == f"{api.url}/centralive/"
    assert api.get("/healthz").is_success
    assert_problem(api.get("/centralively/healthz"), 404)


@pytest.mark.long
def test_forwarded_headers_count_only_from_a_trusted_proxy(stack, lab):
    headers = {
        "origin": "https://graphs.invalid",
        "x-forwarded-host": "graphs.invalid:443, inner.invalid",
        "x-forwarded-proto": "https",
        "x-forwarded-prefix": "/outer/",
    }
    graph = stack.api.create()
    assert graph.post(EDGE, headers=headers).status_code == 202
    assert stack.api.get("/openapi.json", headers=headers).json()["servers"] == [{"url": "/outer"}]
    for changed, word in [
        ({"origin": "http://graphs.invalid"}, "CORS_ORIGINS"),
        ({"x-forwarded-host": "rebound.invalid"}, "ALLOWED_HOSTS"),
        ({"host": "rebound.invalid"}, "ALLOWED_HOSTS"),
    ]:
        assert_problem(graph.post(EDGE, headers=headers | changed), 403, word)
    elsewhere = stack.api.get("/openapi.json", headers={"x-forwarded-prefix": "//other.invalid"})
    assert elsewhere.json()["servers"] == [{"url": "/centralive"}]

    wary = lab.api(stack.server, trusted_proxies="127.0.0.2", allowed_hosts="graphs.invalid").api
    assert_problem(wary.graph(graph.name).post(EDGE, headers=headers), 403, "Origin")
    assert "servers" not in wary.get("/openapi.json", headers=headers).json()


def test_the_client_names_the_limit_of_a_proxy(stack, lab):
    url = Nginx(lab, stack.api.url, f"client_max_body_size 1k; {KEEPS}").api().url
    with Client(url, trust_env=False) as client:
        graph = client.graph("limited")
        with pytest.raises(TooLargeError, match=r"proxy.*client_max_body_size"):
            graph.import_file(b"a,b\n" * 1000)
        graph.create()
        graph.post([(node, node + 1) for node in range(100)], wait=True)
        assert graph.status().edges == 100


@pytest.mark.long
def test_the_example_carries_large_bodies_and_odd_ids_and_logs_no_ticket(stack, lab):
    process = lab.api(stack.server, write_token="secret", **settings_of_the_example())
    nginx, odd = Nginx(lab, process.api.url), "a//b/../c ?%"
    events = [{"source": odd, "target": "x" * 1000}] * 3000
    options = {"verify": False, "trust_env": False}
    with Client(nginx.api().url, **options) as stranger, pytest.raises(UnauthorizedError):
        stranger.graph("large").import_file(b"a,b\n" * 2_000_000)
    assert_problem(process.api.get("/centralive/v1/graphs"), 401)
    for page in "/", "/docs", "/openapi.json", "/static/icon.svg", "/healthz":
        assert nginx.api().get(page).status_code == 200
    graph = nginx.api(token="secret").create()
    graph.apply(events)
    with Client(nginx.api().url, "secret", **options) as client:
        remote = client.graph(graph.name)
        assert remote.node(odd).node == odd
        assert len(remote.top("degree", nodes=[odd, *range(2000)])) == 1
        ticket = remote.ticket().ticket
    anonymous = Api(nginx.api().url).graph(graph.name)
    with anonymous.subscribe(ticket=ticket) as messages:
        assert next(messages)[0] == "snapshot"
    process.kill()
    assert anonymous.get("/changes", ticket=ticket).status_code == 502
    eventually(lambda: '/changes" 502' in nginx.logs)
    assert ticket not in nginx.logs
