"""The dashboard's map in a real browser, against a real service."""

import contextlib
import math
import re
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from tests.support.api import Api
from tests.support.processes import eventually

pytestmark = pytest.mark.long

MARKUP = "<img src=x onerror=alert(1)>, ~1"
# A square, and a dead end with one junction on the way.
PLACES = {"a": (0, 0), "b": (400, 0), "c": (400, 400), "d": (0, 400), "e": (800, 0)}
PLACES[MARKUP] = 800, 400
STREETS = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "a", 5), ("b", "e", 1)]
STREETS.append(("e", MARKUP, 1))
LIVE = ["betweenness", "edge_betweenness"]

COLOUR_AT = """([x, y]) => {
    const canvas = document.querySelector(".map-stage canvas");
    const box = canvas.getBoundingClientRect(), scale = canvas.width / box.width;
    const at = [(x - box.x) * scale, (y - box.y) * scale];
    return [...canvas.getContext("2d").getImageData(...at, 1, 1).data].slice(0, 3);
}"""
LEGEND = """() => [...document.querySelectorAll(".map-legend li")].map((item) => [
    item.textContent, getComputedStyle(item).backgroundImage.match(/\\d+/g).slice(0, 3).map(Number),
])"""


def town(api, places=PLACES, *, directed=True, **settings):
    model = nx.Graph()
    model.add_weighted_edges_from(STREETS, "length")
    model = model.to_directed() if directed else model
    graph = api.create(directed=directed, distance="length", **{"measures": LIVE, **settings})
    roads = [{"source": u, "target": v, "weight": 2, **x} for u, v, x in model.edges(data=True)]
    graph.apply([{**event, "time": 1000} for event in placing(places) + roads])
    return graph, model


def placing(places):
    return [
        {"op": "insert_node", "node": node, "attributes": {"x": x, "y": y}}
        for node, (x, y) in places.items()
    ]


def open_map(visit, api, graph, **options):
    page = visit(api, f"/#graph={graph.name}", **options)
    expect(page.locator(".map-caption")).to_be_visible()
    return page


def pixel(page, source, target, *, share=0.3, right=0, places=PLACES):
    """A point of a road on a map that shows everything, and some pixels to its right."""
    page.locator(".map-stage").scroll_into_view_if_needed()
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = page.locator(".map-stage").bounding_box()
    points = np.array(list(places.values())) * (1, -1)
    size = np.array([box["width"], box["height"]])
    scale, middle = min((size - 36) / np.ptp(points, axis=0)), (points.min(0) + points.max(0)) / 2
    start, end = (np.array(places[node]) * (1, -1) for node in (source, target))
    along = (end - start) / math.dist(start, end)
    point = (start + share * (end - start) - middle) * scale + size / 2 + (box["x"], box["y"])
    return (point + right * np.array([-along[1], along[0]])).tolist()


def class_of(page, source, target):
    """The limits in the legend between which the colour of a road lies, if it has such a colour."""
    spots = [pixel(page, source, target, right=right) for right in (2, 3, 4)]
    colours, legend = [page.evaluate(COLOUR_AT, spot) for spot in spots], page.evaluate(LEGEND)
    limits = [-math.inf, *(float(text) for text, _ in legend[1:]), math.inf]
    for step, (_, colour) in enumerate(legend):
        if any(math.dist(colour, seen) < 12 for seen in colours):
            return limits[step : step + 2]
    return None


def expect_colours(page, values):
    for edge, value in values.items():
        eventually(lambda e=edge, v=value: (x := class_of(page, *e)) and x[0] <= v <= x[1], 60)


def scores_of(model):
    return nx.edge_betweenness_centrality(model, normalized=False, weight="length")


def mean_distance(model):
    found = nx.all_pairs_dijkstra_path_length(model, weight="length")
    return np.mean([x for _, row in found for x in row.values() if x])


def button(page, name):
    return page.locator(".map").get_by_role("button", name=name, exact=True)


def figure(page, name):
    return page.locator(".map-cards dl div", has_text=name).locator("dd")


def click_road(page, source, target):
    """A panel may come and move the map between the aim and the click, so it tries again."""

    def opens():
        page.mouse.click(*pixel(page, source, target, right=4))
        with contextlib.suppress(AssertionError):
            expect(page.locator(".map-road h3")).to_have_text(f"{source} → {target}", timeout=3000)
            return True

    eventually(opens, 60)


def test_colours_follow_the_scores_of_each_direction_as_the_graph_changes(api, visit):
    graph, model = town(api)
    page = open_map(visit, api, graph)
    expect_colours(page, {edge: x for edge, x in scores_of(model).items() if x >= 5})
    graph.apply(
        [
            {"op": "delete", "source": "b", "target": "c"},
            {"source": "e", "target": "z", "length": 1},
        ]
    )
    model.remove_edge("b", "c")
    model.add_edge("e", "z", length=1)
    expect(page.locator(".map-caption")).to_contain_text("for want of x and y: 1 node and 1 edge.")
    scores = scores_of(model)
    assert scores["a", "d"] >= 5 > scores["d", "a"]
    expect_colours(page, {("a", "d"): scores["a", "d"]})
    for source, target in ("a", "d"), ("d", "a"):
        click_road(page, source, target)
        expect(figure(page, "Edge betweenness")).to_have_text(f"{scores[source, target]:g}")
    button(page, "Show the opposite direction").click()
    expect(page.locator(".map-road h3")).to_have_text("a → d")
    click_road(page, "c", "b")
    expect(page.locator(".map-road")).to_contain_text("It is one-way.")


def test_a_closure_is_previewed_then_discarded_or_posted_and_undone(api, visit):
    # Without a time, a post would move this window to the present and empty it.
    graph, model = town(api, window_seconds=60)
    page, before = open_map(visit, api, graph), graph.read("/edges")
    closed = nx.restricted_view(model, [], [("b", "e"), ("e", "b")])
    click_road(page, "b", "e")
    button(page, "Try closing it").click()
    expect(figure(page, "Connected pairs")).to_contain_text("30 → 14")
    means = f"{mean_distance(model):.5g} → {mean_distance(closed):.5g}"
    expect(figure(page, "Mean distance")).to_contain_text(means)
    expect(page.locator(".map-names a")).to_have_text([MARKUP, "e"])
    expect(page.locator(".map-legend")).to_contain_text("Change in edge betweenness")
    old, new = scores_of(model), scores_of(closed)
    expect_colours(page, {edge: new[edge] - old[edge] for edge in [("e", MARKUP), ("a", "b")]})
    button(page, "Discard").click()
    expect(page.locator(".map-legend figcaption")).to_have_text("Edge betweenness")
    assert graph.read("/edges") == before

    button(page, "Try closing it").click()
    button(page, "Post 2 changes").click()
    expect(page.locator(".map-road")).to_contain_text("no such road now")
    assert graph.scores("edge_betweenness") == pytest.approx(new)
    button(page, "Undo").click()
    expect(figure(page, "Length")).to_have_text("1")
    assert graph.read("/edges")["edges"] == before["edges"]


def test_changes_of_length_add_up_and_a_refusal_is_shown(api, visit):
    graph, model = town(api)
    page = open_map(visit, api, graph, excuse=["422"])
    click_road(page, "b", "c")
    page.get_by_label("Both directions").uncheck()
    for length, answer in (
        ("1e30", "length_resolution"),
        ("2", "changes nothing"),
        ("50", "length 50"),
    ):
        page.get_by_label("New length").fill(length)
        button(page, "Try this length").click()
        expect(page.locator(".map-plan")).to_contain_text(answer)
    expect(figure(page, "Cut off")).to_be_visible()
    click_road(page, "d", "a")
    button(page, "Try closing it").click()
    button(page, "Take back the change from a to d").click()
    model.edges["b", "c"]["length"] = 50
    model.remove_edge("d", "a")
    expect(figure(page, "Mean distance")).to_contain_text(f"→ {mean_distance(model):.5g}")
    expect(figure(page, "Cut off")).to_have_text("Nobody")
    button(page, "Post 2 changes").click()
    expect(page.locator(".map-road")).to_contain_text("no such road now")
    assert graph.scores("edge_betweenness") == pytest.approx(scores_of(model))


def test_scores_that_are_not_live_are_computed_once_or_kept_live(api, visit):
    graph, model = town(api, directed=False, measures=["degree"])
    page = open_map(visit, api, graph)
    expect(page.locator(".map-offer")).to_contain_text("not live")
    page.mouse.click(*pixel(page, "b", "e"))
    button(page, "Compute it once").click()
    expect(figure(page, "Edge betweenness")).to_have_text(f"{scores_of(model)['b', 'e']:g}")
    button(page, "Try closing it").click()
    expect(figure(page, "Cut off")).to_have_text("2 junctions")
    button(page, "Discard").click()
    graph.apply({"source": "a", "target": "e", "length": 1})
    model.add_edge("a", "e", length=1)
    expect(page.locator(".map-offer")).to_contain_text("has changed since")
    button(page, "Keep it live").click()
    expect(page.locator(".map-offer")).to_be_hidden()
    expect(figure(page, "Edge betweenness")).to_have_text(f"{scores_of(model)['b', 'e']:g}")
    assert graph.read()["settings"]["measures"] == ["degree", "edge_betweenness"]


def test_a_row_opens_its_road_and_the_paths_of_a_node_are_drawn_in_place(api, visit):
    graph, model = town(api, directed=False)
    page, scores = open_map(visit, api, graph), scores_of(model)
    page.get_by_role("button", name="Edges", exact=True).click()
    page.locator(".ranking tr:has(.arrow) .score").first.click()
    expect(figure(page, "Edge betweenness")).to_have_text(f"{max(scores.values()):g}")
    page.goto(f"{api.url}/#graph={graph.name}&node=c&why=1")
    expect(page.locator(".paths li").first).to_be_visible()
    paths = [item.locator("a").all_text_contents() for item in page.locator(".paths li").all()]

    def is_drawn():
        corner = page.locator(".map-marks").bounding_box()
        spots = [pixel(page, *edge) for path in paths for edge in pairwise(path)]
        return page.locator(".map-marks .route").evaluate(
            "(line, spots) => spots.map(([x, y]) => line.isPointInStroke(new DOMPoint(x, y)))",
            [[x - corner["x"], y - corner["y"]] for x, y in [*spots, pixel(page, "d", "a")]],
        ) == [True] * len(spots) + [False]

    eventually(is_drawn, 60)


def test_degrees_keep_their_shape_on_a_phone(api, visit):
    """At 60 degrees north, a degree of longitude is half as long as one of latitude."""
    degrees = {node: (10.5 + x / 50_000, 60 + y / 100_000) for node, (x, y) in PLACES.items()}
    phone = {"viewport": {"width": 390, "height": 844}, "has_touch": True}
    page = open_map(visit, api, town(api, degrees)[0], **phone)
    expect(page.locator(".map-caption")).to_contain_text("by longitude and latitude")
    page.touchscreen.tap(*pixel(page, "c", "d", right=8))
    expect(page.locator(".map-road h3")).to_have_text("c → d")
    spot = pixel(page, "c", "d", share=0.5)
    eventually(lambda: math.dist(middle_of_open_road(page), spot) < 2)
    button(page, "Try closing it").click()
    expect(figure(page, "Cut off")).to_have_text("Nobody")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def middle_of_open_road(page):
    box = page.locator(".map-marks .open").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_dragging_and_keys_move_the_map_and_the_address_keeps_the_view(api, visit):
    page = open_map(visit, api, town(api)[0])
    click_road(page, "e", MARKUP)
    x, y = pixel(page, "e", MARKUP, share=0.5)
    page.mouse.move(x - 50, y)
    page.mouse.down()
    page.mouse.move(x - 150, y + 30, steps=3)
    page.mouse.up()
    page.keyboard.press("ArrowRight")
    moved = x - 140, y + 30
    eventually(lambda: math.dist(middle_of_open_road(page), moved) < 2)
    page.reload()
    expect(page.locator(".map-road h3")).to_have_text(f"e → {MARKUP}")
    eventually(lambda: math.dist(middle_of_open_road(page), moved) < 2)
    button(page, "Fit").click()
    eventually(lambda: math.dist(middle_of_open_road(page), (x, y)) < 2)
    page.locator(".map-stage").press("Enter")
    expect(page.locator(".map-road h3")).to_have_text(re.compile("b → c|c → b"))
    page.mouse.click(*pixel(page, "d", "a", share=0))
    expect(page.locator(".map-marks .node")).to_be_visible()
    assert page.locator(".map img").count() == 0


def test_a_read_token_may_try_changes_but_not_post_them(lab, visit):
    serve = lab.serve(write_token="writer", read_token="reader", read_token_analyses=True)
    graph, _ = town(Api(serve.api.url, "writer"), measures=["degree"])
    page = visit(serve.api, f"/#graph={graph.name}", excuse=["401"])
    page.get_by_label("Token").fill("reader")
    page.keyboard.press("Enter")
    expect(button(page, "Compute it once")).to_be_visible()
    click_road(page, "b", "e")
    button(page, "Try closing it").click()
    expect(figure(page, "Cut off")).to_have_text("2 junctions")
    expect(page.locator(".map-plan")).to_contain_text("but not post them")
    assert page.locator(".map").get_by_role("button", name=re.compile("Post|Keep it")).count() == 0


def philadelphia(datasets):
    """The file has no coordinates, so pivot MDS gets some from the lengths."""
    rows = np.loadtxt(
        datasets / "lengths/philadelphia_net.tntp", comments=["<", "~"], usecols=(0, 1, 3)
    )
    tails, heads, lengths = rows[:, 0].astype(int) - 1, rows[:, 1].astype(int) - 1, rows[:, 2]
    size = max(tails.max(), heads.max()) + 1
    roads = coo_array((lengths + 1e-3, (tails, heads)), (size, size))
    squares = dijkstra(roads, directed=False, indices=range(0, size, 200)) ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    _, scales, axes = np.linalg.svd(centred, full_matrices=False)
    places = (axes[:2].T * np.sqrt(scales[:2]) * 1000).round(1).tolist()
    arcs = zip(tails.tolist(), heads.tolist(), lengths.tolist(), strict=True)
    events = [{"source": u, "target": v, "length": length} for u, v, length in arcs]
    return placing(dict(enumerate(places))) + events


PAN = """async (frames) => {
    const stage = document.querySelector(".map-stage"), box = stage.getBoundingClientRect();
    const send = (type, angle) => stage.dispatchEvent(new MouseEvent(type, {
        bubbles: true, view: window,
        clientX: box.x + box.width * (0.1 + 0.4 * Math.cos(angle)),
        clientY: box.y + box.height * (0.5 + 0.4 * Math.sin(angle)),
    }));
    const times = [];
    let pictures = 0;
    new MutationObserver(() => pictures++).observe(stage, { childList: true });
    send("mousedown", 0);
    for (let frame = 1; frame <= frames; frame++) {
        await new Promise(requestAnimationFrame);
        times.push(performance.now());
        send("mousemove", frame * Math.PI / 60);
    }
    send("mouseup", frames * Math.PI / 60);
    while (stage.ariaBusy === "true") await new Promise(requestAnimationFrame);
    return { times, pictures };
}"""


def test_all_of_philadelphia_is_drawn_and_can_be_panned(api, visit, datasets):
    """It only prints the times of the frames, because they depend on the machine."""
    graph = api.create(directed=True, distance="length", measures=LIVE)
    version = graph.post(philadelphia(datasets)).json()["version"]
    graph.read(min_version=version, timeout=200)
    page = open_map(visit, api, graph)
    expect(page.locator(".map-caption")).to_contain_text("40,003 edges.")
    expect(page.locator(".map-legend")).to_be_visible()
    for zoom in 1, 4:
        expect(page.locator(".map-stage")).to_have_attribute("aria-busy", "false")
        panned = page.evaluate(PAN, 240)
        assert panned["pictures"] > 0
        gaps = np.diff(panned["times"])
        print(
            f"zoom {zoom}: {1000 / gaps.mean():.0f} frames a second, 95 % within "
            f"{np.percentile(gaps, 95):.0f} ms, the slowest {gaps.max():.0f} ms, "
            f"{panned['pictures']} new pictures"
        )
        button(page, "Zoom in").click(click_count=2)
    api.delete(graph.path)
