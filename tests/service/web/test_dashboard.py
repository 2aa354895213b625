"""The dashboard in a real browser, against a real service."""

import math
import re

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.api import Api
from tests.support.communities import clique, ties
from tests.support.dashboard import MARKUP, figure, leaders, wait_for_line

PATH = ["ab", "bc", "cd", "de"]


def centres(page):
    """In the units of the layout, because the view zooms when a panel comes or goes."""
    return page.evaluate("""() => Object.fromEntries(
        d3.selectAll("circle").data().map(({ node, x, y }) => [node, [x, y]]))""")


def test_an_event_from_outside_moves_the_leaderboard_the_feed_and_the_chart(api, visit):
    graph = api.create(PATH)
    page = visit(api, f"/#graph={graph.name}", reduced_motion="no-preference")
    expect(leaders(page)).to_have_text(list("cbdae"))
    expect(figure(page, "Scores")).to_have_text("Up to date")
    expect(page.locator("circle")).to_have_count(5)
    expect(page.locator(".timeline, .activity, .tools:visible")).to_have_count(0)
    height = page.locator(".stage").bounding_box()["height"]
    graph.post(ties("e", "vwxyz"))
    expect(figure(page, "Events/s")).to_have_text(re.compile("[1-9]"))
    expect(leaders(page).first).to_have_text("e")
    first = page.locator(".ranking tbody tr").first
    expect(
        page.locator(".changes li", has_text="e rises").get_by_role("img", name="up 3")
    ).to_be_visible()
    expect(first.locator(".score")).to_have_text(f"{graph.scores('betweenness')['e']:.2f}")
    expect(page.locator(".changes")).to_contain_text("e rises to 1")
    expect(figure(page, "Nodes")).to_have_text("10")
    wait_for_line(page, ".timeline", "e", [4, 1])
    assert page.locator(".stage").bounding_box()["height"] < 0.75 * height

    page.get_by_role("combobox", name="Measure").select_option("degree")
    expect(first.locator(".score")).to_have_text("0.6667")
    page.get_by_role("button", name="Keep live").click()
    expect(page.get_by_role("button", name="Keep live")).to_be_hidden()
    assert "degree" in graph.read()["settings"]["measures"]


def test_the_picture_has_sizes_and_colours_and_does_not_jump(api, visit):
    graph = api.create(communities={})
    graph.apply(clique("abcde") + clique("fghij") + ties("a", "f"))
    page = visit(api, f"/#graph={graph.name}", reduced_motion="no-preference")
    circles = page.locator("circle")
    expect(circles).to_have_count(10)
    a, b, f = (circles.filter(has_text=f"{node}: rank") for node in "abf")
    assert a.get_attribute("fill") == b.get_attribute("fill") != f.get_attribute("fill")
    assert float(a.get_attribute("r")) > 2 * float(b.get_attribute("r"))
    before = centres(page)
    graph.post(ties("b", "x"))
    expect(circles).to_have_count(11)
    span, after = math.dist(before["b"], before["g"]), centres(page)
    assert max(math.dist(before[node], after[node]) for node in before) < span / 4


def test_buttons_set_the_method_and_the_resolution_of_communities(api, visit):
    graph = api.create(communities={"overlap": 0.6, "weights": False})
    graph.apply(clique("abcde"))
    page = visit(api, f"/#graph={graph.name}")
    page.get_by_role("button", name="Regroup by likelihood").click()
    # The page may show the next button before the first change is answered.
    with page.expect_response(lambda response: "resolution" in (response.request.post_data or "")):
        page.get_by_role("button", name="Finer").click()
    assert graph.read()["settings"]["communities"] == {"resolution": 2, "weights": False}


def test_ids_stay_text_everywhere(api, visit):
    graph = api.create([(MARKUP, "a"), (MARKUP, "..")])
    page = visit(api, f"/#graph={graph.name}")
    expect(leaders(page)).to_have_text([MARKUP, "..", "a"])
    expect(page.locator(".picture text").first).to_have_text(MARKUP[:21] + "…")
    graph.post(ties("a", [f"{MARKUP}{number}" for number in range(3)]))
    expect(page.locator(".changes")).to_contain_text(f"{MARKUP}0 enters")
    page.get_by_role("tab", name="Node").click()
    for search, node in ("ONERROR", MARKUP), ("..", ".."):
        page.get_by_label("Find a node").fill(search)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=3)).to_have_text(node)
        expect(page.get_by_role("row", name="closeness")).to_contain_text("0.")
    assert page.locator("main img").count() == 0
    policy = api.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.long
def test_the_tools_work_by_keyboard(api, visit):
    graph = api.create(["ab", "bc", "cd", "de", "ef"])
    page = visit(api, f"/#graph={graph.name}")
    keys = page.keyboard

    def press(*names):
        for name in names:
            keys.press(name)

    leaders(page).get_by_role("link", name="e").focus()
    press("Enter")
    expect(page.get_by_role("row", name="betweenness")).to_have_text("betweenness4.0003")

    page.get_by_role("tab", name="Node").focus()
    press("ArrowRight", "ArrowRight", "Tab", "2", "Enter")
    best = api.post(f"{graph.path}/analyses?wait=true", json={"kind": "best_group", "size": 2})
    marked = [re.compile(f"^[{''.join(best.json()['result']['nodes'])}]:")] * 2
    expect(page.locator("circle.marked")).to_have_text(marked)

    page.get_by_role("tab", name="Best group").focus()
    press("ArrowLeft", "Tab", "a", "Tab", "f", "Enter")
    expect(page.get_by_role("row", name="c -4")).to_be_visible()
    assert graph.read()["edges"] == 5
    page.get_by_role("button", name="Add this edge").press("Enter")
    expect(figure(page, "Edges")).to_have_text("6")
    expect(page.locator(".tools")).to_be_focused()
    page.get_by_role("combobox", name="Change").select_option("delete")
    page.get_by_role("button", name="Preview").press("Enter")
    page.get_by_role("button", name="Remove this edge").press("Enter")
    expect(figure(page, "Edges")).to_have_text("5")

    page.get_by_role("tab", name="Compare").press("Enter")
    page.get_by_role("button", name="Compare measures").press("Enter")
    expect(page.locator(".heat tbody td")).to_have_count(25)
    asked = {"kind": "compare", "measures": ["betweenness", "degree"]}
    rho = api.post(f"{graph.path}/analyses?wait=true", json=asked).json()["result"]["spearman"]
    expect(page.locator(".heat tbody td").nth(2)).to_have_text(
        f"{rho['betweenness']['degree']:.2f}"
    )


@pytest.mark.long
def test_an_edge_is_added_with_its_length_where_only_edge_scores_are_live(api, visit):
    graph = api.create(distance="length", measures=["edge_betweenness"])
    graph.apply([{"source": u, "target": v, "length": 1} for u, v in PATH])
    page = visit(api, f"/#graph={graph.name}")
    expect(leaders(page)).to_have_text(list("cbdae"))
    expect(page.locator("circle")).to_have_count(5)

    page.get_by_role("tab", name="Edge").click()
    page.get_by_label("From", exact=True).fill("a")
    page.get_by_label("To", exact=True).fill("e")
    page.get_by_label("Length").fill("2.5")
    page.get_by_role("button", name="Preview").click()
    # Only the route from a to e takes the new edge. Counted in hops, c would lose 3.
    expect(page.get_by_role("row", name="c -1")).to_be_visible()
    page.get_by_role("button", name="Add this edge").click()
    expect(figure(page, "Edges")).to_have_text("5")
    assert [edge["length"] for edge in graph.read("/edges", node="a")["edges"]] == [1, 2.5]
    expect(page.locator(".ranking .score").first).to_have_text("3.000")


def test_a_dropped_file_becomes_a_graph_and_a_broken_one_is_explained(api, visit):
    page = visit(api, f"/#graph={api.create().name}", excuse=["422"])
    expect(page.get_by_role("heading", name="is empty")).to_be_visible()

    def drop(name, text):
        script = """([name, text]) => { const data = new DataTransfer();
            data.items.add(new File([text], name)); return data; }"""
        files = page.evaluate_handle(script, [name, text])
        page.dispatch_event("body", "drop", {"dataTransfer": files})
        expect(page.get_by_label("Name", exact=True)).to_have_value(name[:-4].replace(" ", "-"))
        page.get_by_role("button", name="Create").click()

    drop("broken.csv", "source,target,weight\na,b,heavy\n")
    expect(page.get_by_role("alert")).to_contain_text("line 2")
    drop("my ties.csv", "source,target\nada,bob\nbob,cy\n")
    expect(leaders(page)).to_have_text(["bob", "ada", "cy"])
    expect(page.get_by_role("combobox", name="Graph")).to_have_value("my-ties")


def test_it_fits_a_phone_and_follows_the_colour_scheme(api, visit):
    graph = api.create([("a" * 300, "b"), ("b", "c")])
    page = visit(
        api, f"/#graph={graph.name}", viewport={"width": 340, "height": 700}, color_scheme="dark"
    )
    leaders(page).get_by_role("link", name="a" * 300).click()
    expect(page.get_by_role("heading", level=3)).to_be_in_viewport()
    page.locator(".stage").scroll_into_view_if_needed()
    expect(figure(page, "Backlog")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    page.get_by_role("button", name="Light").click()
    expect(page.locator("html")).to_have_css("color-scheme", "light")


@pytest.mark.long
def test_it_asks_for_a_token_and_reconnects_after_a_restart(lab, visit):
    tokens = {"write_token": "write-s3cret", "read_token": "read-s3cret"}
    serve = lab.serve(**tokens)
    graph = Api(serve.api.url, "write-s3cret").graph()
    graph.apply([{"source": u, "target": v} for u, v in PATH])
    # The browser itself logs each request that is refused or gets no answer.
    page = visit(serve.api, excuse=["401", "403", "503", "net::ERR_"])
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That token was not accepted.")
    page.get_by_label("Token").fill("read-s3cret")
    page.keyboard.press("Enter")
    expect(leaders(page).first).to_have_text("c")
    page.get_by_role("button", name="Colour by community").click()
    expect(page.get_by_role("alert")).to_contain_text("only read")

    serve.stop()
    expect(page.locator(".banner")).to_contain_text("Disconnected")
    expect(figure(page, "Scores")).to_have_text("Offline")
    lab.serve("--port", serve.api.url.rsplit(":", 1)[1], **tokens)
    expect(page.locator(".banner")).to_be_hidden()
    graph.post(ties("e", "vwxyz"))
    expect(leaders(page).first).to_have_text("e")
    assert not any("s3cret" in url for url in [page.url, *page.urls])


@pytest.mark.long
def test_the_api_docs_need_no_internet(api, visit):
    page = visit(api, "/docs")
    page.get_by_text("List Measures").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("closeness_out")


@pytest.mark.long
def test_estimates_a_failing_measure_and_a_deleted_graph_are_told(api, visit):
    graph = api.create(sample_rate=0.5)
    graph.apply(clique(range(40)))
    page = visit(api, f"/#graph={graph.name}", excuse=["404", "409"])
    sources = graph.read()["estimate"]["sources"]
    expect(page.locator(".ranking")).to_contain_text(f"Estimated from {sources} sources")
    page.get_by_role("combobox", name="Measure").select_option("katz")
    expect(page.get_by_role("alert")).to_contain_text("alpha")
    graph.post(ties("new", "0"))
    expect(page.locator("circle")).to_have_count(41)
    api.delete(graph.path)
    expect(page.locator(".banner")).to_have_text(f"The graph {graph.name} was deleted.")


def test_an_edge_added_to_a_window_over_past_data_expires_nothing(api, visit):
    graph = api.create(window_seconds=100, directed=True)
    graph.apply([{"source": u, "target": v, "time": 1000, "weight": 2} for u, v in PATH])
    page = visit(api, f"/#graph={graph.name}")
    expect(page.locator(".ranking")).to_contain_text("does not use weights")
    page.get_by_role("tab", name="Edge").click()

    def preview(op, source, target):
        page.get_by_label("From").fill(source)
        page.get_by_label("To", exact=True).fill(target)
        page.get_by_role("combobox", name="Change").select_option(op)
        page.get_by_role("button", name="Preview").click()

    preview("delete", "b", "a")
    expect(page.locator(".tools")).to_contain_text("no edge in this direction")
    preview("insert", "e", "z")
    expect(page.locator(".tools")).to_contain_text("This creates the node z.")
    page.get_by_role("button", name="Add this edge").click()
    expect(figure(page, "Edges")).to_have_text("5")
    assert graph.read()["event_time"] == 1000


def test_no_neighbour_of_the_selected_node_fades_although_its_edge_was_not_drawn(api, visit):
    model = nx.gnm_random_graph(100, 2500, seed=1)
    graph = api.create(model.edges)
    page = visit(api, f"/#graph={graph.name}")
    expect(page.locator("#network-caption")).to_contain_text("of the 2,500 edges")
    node = int(leaders(page).first.text_content())
    leaders(page).first.click()
    expect(page.locator("line.marked")).to_have_count(model.degree[node])
    expect(page.locator("circle.faded")).to_have_count(99 - model.degree[node])
    faded = [int(text.split(":")[0]) for text in page.locator("circle.faded").all_text_contents()]
    assert set(faded) == set(nx.non_neighbors(model, node))
