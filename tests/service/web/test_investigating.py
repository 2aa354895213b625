"""Following leads in the dashboard: the table, a node, time and the address."""

import csv
import re
from itertools import pairwise

import networkx as nx
import pytest
from playwright.sync_api import expect

from tests.support.api import Api
from tests.support.communities import clique, ties
from tests.support.dashboard import MARKUP, button, circles, figure, leaders, wait_for_line
from tests.support.processes import eventually

pytestmark = pytest.mark.long

KARATE = nx.relabel_nodes(nx.karate_club_graph(), str)
DAY = 86_400


def described(node, **attributes):
    return {"op": "insert_node", "node": node, "attributes": attributes}


def in_order(scores):
    return sorted(scores, key=lambda key: (-round(scores[key], 9), key))


def expect_drawn(page, nodes):
    def drawn():
        return sorted(text.split(":")[0] for text in circles(page).all_text_contents())

    eventually(lambda: drawn() == sorted(nodes), 60)


def edges_of(page, kind):
    script = "(lines) => lines.map(({ __data__: x }) => [x.source.node, x.target.node])"
    return set(map(tuple, page.locator(f".picture line{kind}").evaluate_all(script)))


@pytest.fixture
def karate(api):
    graph = api.create(KARATE.edges)
    graph.apply([described(node, club=club) for node, club in KARATE.nodes(data="club")])
    return graph


@pytest.fixture
def payments(api):
    """On the third day, m becomes the only way from a and b to x and y."""
    graph = api.create(
        directed=True, clock="event", window_seconds=30 * DAY, history={"every_seconds": DAY}
    )
    days = {1: ["ab", "bc"], 2: ["am"], 3: ["bm", "mx", "xy"], 4: ["cd"]}
    graph.days = [
        [{"source": u, "target": v, "time": day * DAY - 60} for u, v in edges]
        for day, edges in days.items()
    ]
    return graph


def test_the_table_pages_searches_and_filters_and_back_undoes_each_step(api, visit, karate):
    order = in_order(nx.betweenness_centrality(KARATE))
    officers = [node for node in order if KARATE.nodes[node]["club"] == "Officer"]
    page = visit(api, f"/#graph={karate.name}&view=table")
    expect(leaders(page)).to_have_text(order[:25])
    button(page, "Next page").click()
    expect(leaders(page)).to_have_text(order[25:])
    page.get_by_label("Search the ranking").press_sequentially("32")
    expect(leaders(page)).to_have_text(["32"])
    expect(page.locator("tbody .rank")).to_have_text(str(order.index("32") + 1))
    button(page, "Officer").click()
    expect(page.locator("tbody .rank")).to_have_text(str(officers.index("32") + 1))
    page.get_by_label("Search the ranking").fill("")
    expect(leaders(page)).to_have_text(officers)

    shared = visit(api, page.url.removeprefix(api.url))
    expect(leaders(shared)).to_have_text(officers)
    button(shared, "Remove the filter club:Officer").click()
    button(shared, "Filter").click()
    shared.get_by_label("Attribute").fill("clubb")
    button(shared, "Add").click()
    expect(shared.locator(".ranking")).to_contain_text("No node has the attribute 'clubb'")

    for shown in ["32"], ["32"], order[25:], order[:25]:
        page.go_back()
        expect(leaders(page)).to_have_text(shown)
    expect(page.get_by_label("Search the ranking")).to_have_value("")


def test_edges_are_ranked_and_drawn_by_their_scores(api, visit, karate):
    scores = nx.edge_betweenness_centrality(KARATE, normalized=False)
    best = max(scores, key=scores.get)
    page = visit(api, f"/#graph={karate.name}")
    button(page, "Edges").click()
    expect(leaders(page).first.get_by_role("link")).to_have_text(best)
    expect(page.locator(".ranking .score").first).to_have_text(f"{scores[best]:.2f}")
    expect(page.locator("#network-caption")).to_contain_text("Width is edge betweenness")
    eventually(lambda: edges_of(page, "[stroke-width='4.5']") == {best}, 60)


def test_a_download_has_all_pages_and_no_formula_and_attributes_stay_text(api, visit):
    graph = api.create([("=1+1", f"n{number}") for number in range(30)] + [("n0", "other")])
    graph.apply([described("=1+1", **{"label": f"{MARKUP}n", "=x": "@SUM(A1)", MARKUP: MARKUP})])
    page = visit(api, f"/#graph={graph.name}&view=table&search=n")
    leaders(page).first.click()
    expect(page.get_by_role("heading", level=3)).to_have_text(f"{MARKUP}n =1+1")
    page.locator(".attributes").get_by_role("button", name=MARKUP).click()
    expect(leaders(page)).to_have_count(1)
    assert page.locator("main img").count() == 0
    page.go_back()
    expect(leaders(page)).to_have_count(25)
    with page.expect_download() as download:
        button(page, "Download as CSV").click()
    header, *rows = csv.reader(download.value.path().read_text().splitlines())
    first = dict(zip(header, rows[0], strict=True))
    assert (len(rows), first["node"], first["'=x"]) == (31, "'=1+1", "'@SUM(A1)")


def test_katz_works_once_alpha_is_set_and_can_be_kept_live(api, visit):
    model = nx.relabel_nodes(nx.barbell_graph(14, 1), str)
    graph = api.create(model.edges)
    page = visit(api, f"/#graph={graph.name}&measure=katz", excuse=["409"])
    expect(page.get_by_role("alert")).to_contain_text("alpha")
    page.get_by_label("alpha").fill("0.05")
    page.keyboard.press("Enter")
    best = f"{max(nx.katz_centrality_numpy(model, 0.05).values()):.4f}"
    expect(page.locator(".ranking .score").first).to_have_text(best)
    page.reload()
    expect(page.get_by_label("alpha")).to_have_value("0.05")
    button(page, "Keep live").click()
    expect(page).to_have_url(re.compile("measure=katz$"))
    expect(page.locator(".ranking .score").first).to_have_text(best)
    assert graph.read()["settings"]["parameters"] == {"katz": {"alpha": 0.05}}


def test_neighbours_expand_step_by_step(api, visit, karate):
    page = visit(api, f"/#graph={karate.name}&node=16")
    expect(page.locator(".attributes")).to_have_text("clubMr. Hi")
    button(page, "Expand").click()
    expect_drawn(page, {"16", *KARATE["16"]})
    button(page, "Expand 5").click()
    expect_drawn(page, {"16", *KARATE["16"], *KARATE["5"]})
    circles(page).filter(has_text=re.compile("^0:")).dblclick()
    expect_drawn(page, {"16", *KARATE["16"], *KARATE["5"], *KARATE["0"]})
    button(page, "Whole graph").click()
    expect_drawn(page, KARATE)


def test_all_nodes_can_be_ranked_by_nearness_to_one_with_any_id(api, visit):
    odd = "a/b, c*2:d=%+"
    model = nx.Graph([(odd, "x"), ("x", "y"), ("y", "z"), ("z", "x")])
    page = visit(api, f"/#graph={api.create(model.edges).name}")
    leaders(page).get_by_role("link", name=odd).click()
    button(page, "Rank all nodes by nearness to it").click()
    scores = nx.pagerank(model, personalization={odd: 1}, tol=1e-12, max_iter=999)
    expect(page.locator(".ranking .score")).to_have_text(
        [f"{scores[x]:.4f}" for x in in_order(scores)]
    )
    expect(page.locator(".ranking .chips a")).to_have_text(odd)


def test_a_new_rule_raises_an_alert_that_leads_to_the_paths_of_a_node(api, visit, payments):
    payments.apply(payments.days[0] + payments.days[1])
    page = visit(api, f"/#graph={payments.name}")
    page.get_by_role("tab", name="Rules").click()
    page.get_by_label("By at least").fill("4")
    page.get_by_label("Within").fill("soon")
    button(page, "Add the rule").click()
    expect(page.get_by_role("alert")).to_contain_text("Use a span such as")
    page.get_by_label("Within").fill("1d")
    button(page, "Add the rule").click()
    expect(page.locator(".rules span")).to_have_text("betweenness rises 2-fold and by 4 within 1 d")
    payments.apply(payments.days[2] + payments.days[3])
    expect(page.locator(".alerts li")).to_have_count(1)
    button(page, "Remove").click()
    expect(page.locator(".rules li")).to_have_count(0)
    assert payments.read("/rules")["rules"] == []

    page.locator(".alerts li").get_by_role("link", name="m").click()
    expect(page.get_by_role("list", name="Start at").locator("li")).to_have_text(["a50%", "b50%"])
    expect(page.locator(".picture line.path")).to_have_count(4)
    assert edges_of(page, ".path") == set(map(tuple, ["am", "bm", "mx", "xy"]))
    expect_drawn(page, "abmxy")
    expect(page.get_by_role("region", name="Neighbours")).to_contain_text("3 edges: 2 in, 1 out")
    wait_for_line(page, ".past-scores", "m", [0, 4])


def test_a_rule_for_the_filtered_nodes_pages_its_alerts_and_a_history_can_be_started(api, visit):
    graph = api.create(pairwise(range(70)))
    graph.apply([described(node, kind="watched") for node in range(61)])
    page = visit(api, f"/#graph={graph.name}&view=table&where=kind:watched&tool=rules")
    page.get_by_role("spinbutton", name="Level").fill("0")
    page.get_by_label("Only where kind:watched").check()
    button(page, "Add the rule").click()
    expect(page.locator(".badge")).to_have_text("60")
    newest_first = [alert["node"] for alert in graph.read("/alerts")["items"]][::-1]
    expect(page.locator(".alerts a")).to_have_text(newest_first[:50])
    page.locator(".activity").get_by_role("button", name="Next page").click()
    expect(page.locator(".alerts a")).to_have_text(newest_first[50:])
    page.get_by_label("Record the scores every").fill("15m")
    button(page, "Start recording").click()
    expect(page.locator(".tools")).to_contain_text("recorded every 15 min")
    assert graph.read()["settings"]["history"]["every_seconds"] == 900


def test_the_slider_goes_back_to_earlier_rankings_and_their_movers(api, visit, payments):
    payments.apply([event for day in payments.days for event in day])
    page = visit(api, f"/#graph={payments.name}")
    expect(page.locator(".clock")).to_have_text("Event time 1970-01-04 23:59:00 UTCWindow 30 d")
    expect(leaders(page)).to_have_text(list("mxbcady"))
    wait_for_line(page, ".timeline", "m", [None, 0, 4])
    page.get_by_role("slider").press("Home")
    expect(page.locator(".ranking .past")).to_contain_text("As of 1970-01-02")
    expect(leaders(page)).to_have_text(list("bac"))
    expect(page.locator(".stage .past")).to_contain_text("shows the present")
    button(page, "Later").click()
    button(page, "Later").click()
    expect(page.locator(".movers .figure")).to_have_text(["+4.000", "+3.000"])
    page.locator(".movers").get_by_role("link", name="x").click()
    expect(page.locator(".past-scores")).to_contain_text("1970-01-04: 3.000, rank 2.")
    page.go_back()
    page.go_back()
    expect(page.locator(".past")).to_have_count(0)
    expect(leaders(page)).to_have_text(list("mxbcady"))


def test_rows_are_never_shown_under_the_date_of_another_ranking(api, visit, payments):
    payments.apply([event for day in payments.days for event in day])
    page, held = visit(api, f"/#graph={payments.name}"), []
    expect(leaders(page)).to_have_text(list("mxbcady"))

    def hold(route):
        held.append(route)

    page.route(re.compile("rankings.*[?&]at="), hold)
    page.get_by_role("slider").press("Home")
    expect(page.locator(".ranking .past")).to_have_text("Going back in time…")
    eventually(lambda: page.title() and held)  # Playwright calls `hold` only while it is asked.
    held[0].continue_()
    expect(page.locator(".ranking .past")).to_contain_text("As of 1970-01-02")
    with page.expect_download() as download:
        button(page, "Download as CSV").click()
        eventually(lambda: page.title() and held[1:])
        held[1].continue_()
    assert download.value.suggested_filename.endswith("-betweenness-1970-01-02.csv")
    rows = csv.DictReader(download.value.path().read_text().splitlines())
    assert [row["node"] for row in rows] == list("bac")


def test_a_long_id_fits_on_a_phone_and_the_bar_covers_what_scrolls_under_it(api, visit, payments):
    payments.apply([{"source": "W" * 250, "target": "a", "time": 0}, *payments.days[2]])
    api.create(name="w" * 64)
    page = visit(api, f"/#graph={payments.name}", viewport={"width": 390, "height": 600})
    expect(page.locator(".legend")).to_contain_text("WWW")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.evaluate("""() => {
        scrollBy(0, document.querySelector(".rows").getBoundingClientRect().top - 20);
        return Boolean(document.elementFromPoint(200, 30).closest(".top"));
    }""")


def test_the_picture_has_arrows_and_widths_and_hides_idle_nodes(api, visit):
    graph = api.create(directed=True)
    edges = [{"source": u, "target": v, "weight": w} for u, v, w in [("x", "y", 1), ("y", "z", 9)]]
    graph.apply(edges + [{"op": "insert_node", "node": number} for number in range(300)])
    page = visit(api, f"/#graph={graph.name}")
    expect_drawn(page, "xyz")
    expect(page.locator("#network-caption")).to_contain_text("the others have no edges")
    assert edges_of(page, "[marker-end]") == {("x", "y"), ("y", "z")}
    assert edges_of(page, "[stroke-width='4.5']") == {("y", "z")}
    page.get_by_label("Idle nodes").check()
    expect(circles(page)).to_have_count(250)
    names = page.locator(".picture text")
    expect(names.first).to_have_text("y")
    before = names.count()
    assert before < 40
    button(page, "Zoom in").click(click_count=2)
    expect(names.nth(before + 20)).to_be_attached()


def test_an_estimate_shows_its_interval(api, visit):
    graph = api.create(sample_pairs=200)
    graph.apply(clique(range(30)) + ties(0, range(30, 60)))
    [best] = graph.read("/rankings/betweenness", limit=1)["items"]
    low, high = (f"{x:,.0f}" if x >= 1000 else f"{x:.1f}" for x in (best["low"], best["high"]))
    page = visit(api, f"/#graph={graph.name}&node=0")
    for part in ".ranking .interval", ".standings .interval", "circle.marked":
        expect(page.locator(part).first).to_contain_text(f"{low} to {high}")
    page.get_by_role("tab", name="Edge").click()
    page.get_by_label("From", exact=True).fill("1")
    page.get_by_label("To", exact=True).fill("30")
    button(page, "Preview").click()
    expect(page.locator("#edge-tool")).to_contain_text("estimates from a sample")


def test_an_upload_offers_columns_lengths_a_window_and_a_table_of_nodes(api, visit, tmp_path):
    rows = [
        "km;b;a;when",
        "1;q;p;2020-01-01",
        "1;s;r;2020-03-01",
        "2;t;s;2020-03-02",
        "9;t;r;2020-03-03",
    ]
    (tmp_path / "trips.csv").write_text("\n".join(rows))
    (tmp_path / "stops.csv").write_text("id,label\ns,Station\n")
    page = visit(api, f"/#graph={api.create(['ab']).name}&tool=upload")
    page.locator(".drop input").set_input_files(tmp_path / "trips.csv")
    for role, column in {
        "Source": "3: a",
        "Target": "2: b",
        "Time": "4: when",
        "Length": "1: km",
    }.items():
        page.get_by_role("combobox", name=role).select_option(label=column)
    page.get_by_label("Direction").select_option("Directed")
    page.get_by_label("Window").fill("30d")
    page.get_by_label("History, every").fill("1w")
    page.get_by_label("A table of nodes").set_input_files(tmp_path / "stops.csv")
    button(page, "Create").click()
    expect(leaders(page).first).to_have_text("Station s")
    expect(figure(page, "Edges")).to_have_text("3")
    expect(page.locator(".clock")).to_have_text("Event time 2020-03-03 UTCWindow 30 d")
    expect(page.get_by_role("slider")).to_be_visible()
    edges = api.graph("trips").read("/edges")["edges"]
    assert {x["source"] + x["target"]: x["length"] for x in edges} == {"rs": 1, "st": 2, "rt": 9}


def test_nodes_with_places_get_the_map_and_a_switch_to_the_picture(api, visit):
    graph = api.create(["ab", "bc"], measures=["edge_betweenness"])
    graph.apply([described(node, x=x, y=x % 2) for x, node in enumerate("abc")])
    page = visit(api, f"/#graph={graph.name}")
    expect(page.locator(".map")).to_be_visible()
    button(page, "Picture").click()
    expect_drawn(page, "abc")
    page.go_back()
    expect(page.locator(".map")).to_be_visible()


def test_a_read_token_downloads_and_is_told_what_it_may_not_do(lab, visit):
    api = lab.stack(write_token="write-s3cret", read_token="read-s3cret").api
    graph = Api(api.url, "write-s3cret").create(["ab", "bc"])
    page = visit(api, f"/#graph={graph.name}&node=b&why=1", excuse=["401", "403"])
    page.get_by_label("Token").fill("read-s3cret")
    page.keyboard.press("Enter")
    with page.expect_download() as download:
        button(page, "Download as CSV").click()
    assert "b,1,1.0" in download.value.path().read_text()
    button(page, "Enter a token").click()
    page.get_by_label("Token").fill("write-s3cret")
    page.keyboard.press("Enter")
    expect(page.locator(".paths li").first).to_have_text(re.compile("a.b.c|c.b.a"))


def test_a_broken_address_is_explained(api, visit, karate):
    """It ends on the first graph, which another test may have left in any state."""
    broken = f"/#graph={karate.name}&page=9&node=nobody&span=x&at=1e99"
    page = visit(api, broken, excuse=["Failed to load resource"])
    expect(page.locator(".ranking")).to_contain_text("no such page")
    expect(page.locator(".tools")).to_contain_text("no such node")
    page.goto(f"{api.url}/#graph={karate.name}&measure=betweeness")
    expect(page.get_by_role("alert")).to_contain_text("is not a measure")
    page.goto(f"{api.url}/#graph=no-such-graph")
    expect(page.locator(".banner")).to_have_text("There is no graph no-such-graph.")


@pytest.mark.parametrize("width", [1440, 900, 390])
def test_the_tabs_stay_apart_and_the_page_fits_in_a_wide_font(api, visit, karate, width):
    viewport = {"width": width, "height": 900}
    page = visit(api, f"/#graph={karate.name}&node=0", viewport=viewport)
    expect(page.locator(".neighbours")).to_be_visible()
    page.evaluate("document.body.style.fontFamily = 'DejaVu Sans, Verdana'")
    tabs = page.get_by_role("tab")
    boxes = [tab.bounding_box() for tab in tabs.all()]
    for left, right in pairwise(boxes):
        assert left["x"] + left["width"] + 4 < right["x"] or left["y"] < right["y"]
    assert tabs.evaluate_all("(tabs) => tabs.every((tab) => tab.scrollWidth <= tab.clientWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
