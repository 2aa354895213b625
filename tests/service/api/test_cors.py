"""The headers for other origins. tests/service/web has the same in a browser."""

import asyncio
import re
from pathlib import Path

import httpx
import pytest

import service.api
from service.api.app import create_app
from service.api.cors import EXPOSED_HEADERS
from service.settings import Settings
from tests.support.api import assert_problem

OURS, FOREIGN = "https://app.invalid", "https://app.invalid:8443"
ALLOW = "access-control-allow-origin"


def preflight(api, origin):
    headers = {"origin": origin, "access-control-request-method": "PATCH"}
    return api.options("/v1/graphs/g", headers=headers)


def test_no_origin_is_allowed_by_default(api):
    for answer in preflight(api, OURS), api.get("/v1/graphs", headers={"origin": OURS}):
        assert not [name for name in answer.headers if name.startswith("access-control")]


def test_only_a_listed_origin_passes_the_guard_and_the_host_is_still_checked(lab):
    api = lab.api(lab.server(), cors_origins="HTTPS://App.invalid:443/, http://[::1]:3000").api
    assert preflight(api, OURS).headers[ALLOW] == OURS
    assert_problem(preflight(api, FOREIGN), 403, "CENTRALIVE_CORS_ORIGINS")

    def put(origin, **more):
        headers = {"origin": origin, "sec-fetch-site": "cross-site", **more}
        return api.put("/v1/graphs/g", headers=headers)

    for origin in FOREIGN, "http://app.invalid", "https://app.invalid.other.invalid", "null":
        assert_problem(refused := put(origin), 403, "CENTRALIVE_CORS_ORIGINS")
        assert (ALLOW in refused.headers, refused.headers["vary"]) == (False, "Origin")
    assert_problem(rebound := put(OURS, host="rebound.invalid"), 403, "ALLOWED_HOSTS")
    assert (created := put(OURS)).status_code == 201
    assert rebound.headers[ALLOW] == created.headers[ALLOW] == OURS


def test_a_page_can_read_the_answer_to_a_bug(tmp_path):
    app = create_app(Settings(cors_origins=OURS, redis_url=f"unix://{tmp_path}/none"))
    app.add_route("/bug", lambda _: 1 / 0)
    transport = httpx.ASGITransport(app, raise_app_exceptions=False)
    request = httpx.AsyncClient(transport=transport).get(
        "http://localhost/bug", headers={"origin": OURS}
    )
    assert_problem(answer := asyncio.run(request), 500, "bug")
    assert answer.headers[ALLOW] == OURS


@pytest.mark.parametrize("pattern", [r'"(Centralive-[\w-]+)"', r'headers\["([\w-]+)"\] ='])
def test_every_header_that_a_route_sets_is_exposed(pattern):
    files = [x for x in Path(service.api.__file__).parent.rglob("*.py") if x.name != "cors.py"]
    found = {name.lower() for file in files for name in re.findall(pattern, file.read_text())}
    assert found
    assert found - {"cache-control"} <= {name.lower() for name in EXPOSED_HEADERS}
