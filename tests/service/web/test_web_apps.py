"""A real browser, with pages of other origins and with nginx."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.api import Api
from tests.support.nginx import Nginx, settings_of_the_example

pytestmark = pytest.mark.long

GUIDE = (Path(__file__).parents[3] / "docs/deployment.md").read_text()
FETCH = """async ([url, options]) => {
    const answer = await fetch(url, options).catch(() => null);
    return answer && {status: answer.status, ...Object.fromEntries(answer.headers)};
}"""


@pytest.fixture
def site(lab, open_tab):
    """Opens an empty page at a new origin. Its host is another site than the API's."""
    pages = []

    def site():
        nginx = Nginx(lab, "", 'location / { default_type text/html; return 200 "app"; }')
        pages.append(page := open_tab({}))
        page.goto(nginx.origin.replace("127.0.0.1", "localhost"))
        return page, page.url.rstrip("/")

    yield site
    for page in pages:
        page.close()


@pytest.mark.parametrize("token", ["", "secret"])
def test_only_a_listed_page_reads_and_writes(lab, site, token):
    (ours, origin), (foreign, _) = site(), site()
    api = Api(lab.stack(cors_origins=origin, write_token=token).api.url, token)
    graph = api.create(["ab"])
    headers = {"authorization": f"Bearer {token}", "content-type": "application/json"}

    def fetch(page, path, **options):
        return page.evaluate(FETCH, [api.url + graph.path + path, {"headers": headers} | options])

    post = {"method": "POST", "body": '{"source": "b", "target": "c"}'}
    assert fetch(foreign, "") is None
    assert fetch(foreign, "/events?wait=true", **post) is None
    fetch(foreign, "/events?wait=true", **post, headers={}, mode="no-cors")
    assert graph.read()["edges"] == 1

    headers["idempotency-key"] = "once"
    assert fetch(ours, "/events?wait=true", **post)["status"] == 200
    assert fetch(ours, "/events", **post)["idempotent-replayed"] == "true"
    assert fetch(ours, "/edges?format=csv")["centralive-version"] == graph.read()["version"]
    assert fetch(ours, "/rankings/nothing")["status"] == 404
    assert fetch(ours, "", headers={})["status"] == (401 if token else 200)
    assert fetch(ours, "", method="DELETE")["status"] == 204


def test_the_guides_event_source_outlasts_its_process_and_its_ticket(lab, site):
    page, origin = site()
    settings = {"cors_origins": origin, "write_token": "writer", "read_token": "reader"}
    stack = lab.stack(**settings)
    port = stack.api.url.rsplit(":", 1)[1]
    backend = lab.api(stack.server, **settings).api.url
    graph, lifetimes = Api(backend, "writer").create(["ab"], "payments"), [1, 600]

    def new_ticket():
        reader = Api(backend, "reader").graph("payments")
        return reader.read("/ticket", seconds=lifetimes.pop(0))["ticket"]

    page.expose_function("newTicket", new_ticket)
    [script] = re.findall(r"^```js\n(.*?)^```", GUIDE, re.M | re.S)
    page.add_script_tag(
        content="const seen = [], show = (data) => seen.push(data);"
        + script.replace("https://graphs.example.com/centralive", stack.api.url)
    )
    page.wait_for_function("seen.length == 1")
    # The browser comes back after three seconds, when the first ticket has expired.
    for count in 2, 3:
        stack.api_process.stop()
        stack = stack._replace(api_process=lab.api(stack.server, port=port, **settings))
        page.wait_for_function(f"seen.length == {count}")
        assert lifetimes == []
    graph.apply({"source": "b", "target": "c"})
    page.wait_for_function("seen.at(-1).changes")


@pytest.mark.parametrize("locations", [None, "location /centralive/ { proxy_pass UPSTREAM/; }"])
def test_the_dashboard_and_the_docs_work_behind_nginx(lab, visit, locations):
    settings = {"root_path": "/centralive"} if locations else settings_of_the_example()
    api = Nginx(lab, lab.stack(**settings).api.url, locations).api()
    page = visit(api, "", ignore_https_errors=True, excuse=["413"])

    def upload(name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        page.locator(".drop input").set_input_files(file)
        page.get_by_role("button", name="Create").click()

    upload("small.csv", b"source,target\na,b\nb,c\n")
    expect(page.locator(".ranking .name").first).to_have_text("b")
    api.graph("small").apply([{"source": "c", "target": other} for other in "def"])
    expect(page.locator(".changes")).to_contain_text("c rises to 1")
    upload("large.csv", b"source,target\n" + b"a,b\n" * 300_000)
    told = "client_max_body_size" if locations else "Read 2 nodes"
    expect(page.get_by_text(told)).to_be_visible()

    page.goto(f"{api.url}/docs")
    page.get_by_text("List Measures").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("closeness_out")
