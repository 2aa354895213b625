"""The examples in the README and the guides run as they are written."""

import importlib
import json
import random
import re
import runpy
import shlex
import subprocess
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from api_schemas.files import ReadOptions
from engine import LiveGraph
from engine.core import Core
from engine.graph.events import check_events
from engine.measures import MEASURES
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState
from service.files.readers import FORMATS, Format, read_graph
from service.files.source import FileError
from tests.support.oracles import new_model, random_event
from tests.support.processes import eventually, run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def as_module(source, folder):
    (folder / "example.py").write_text(source)
    return runpy.run_path(str(folder / "example.py"))


def test_the_readme_posts_queries_and_subscribes(lab):
    start, requests = blocks("README.md", "sh")[:2]
    assert [line.split("#")[0].split() for line in start.splitlines()] == [
        ["make", "serve"],
        ["make", "test"],
    ]
    assert "serve $(if $(FILE)" in (ROOT / "Makefile").read_text()
    address = lab.serve("--demo").api.url.removeprefix("http://")
    answers = []
    for line, last in zip(requests.splitlines(), ["}", "items", "rank_change"], strict=True):
        command = "exec " + line.replace("127.0.0.1:8000", address).replace("curl", "curl -s")
        curl = lab.spawn(["sh", "-c", command], {"PATH": "/usr/bin:/bin:/usr/local/bin"})
        eventually(lambda curl=curl, last=last: last in curl.output, 60)
        answers.append(curl.output)
    assert json.loads(answers[0])["accepted"] == 1
    assert json.loads(answers[1])["total"] == 201
    assert answers[2].startswith("event: snapshot")


@pytest.mark.parametrize("page", ["README.md", "docs/monitoring.md"])
def test_the_library_example_gives_what_it_says(page, tmp_path):
    *steps, last = blocks(page, "python")[0].splitlines()
    expression, _, expected = last.partition("#")
    result = as_module("\n".join([*steps, f"result = {expression}"]), tmp_path)["result"]
    assert repr(result) == expected.strip()


def test_the_library_guide_goes_from_a_frame_to_scores_and_back(api, tmp_path, capsys):
    example = "".join(blocks("docs/library.md", "python")[:2]).replace('"payments"', '"guide"')
    with warnings.catch_warnings(action="error"):
        found = as_module(example.replace("http://127.0.0.1:8000", api.url), tmp_path)
    assert capsys.readouterr().out == blocks("docs/library.md", "text")[0]
    model = nx.from_pandas_edgelist(found["payments"], "payer", "payee", create_using=nx.DiGraph)
    model.add_edge(4, 5)
    expected = nx.betweenness_centrality(model, normalized=False)
    assert found["scored"]["betweenness"].to_dict() == expected
    pd.testing.assert_frame_equal(found["served"], found["scored"])


def test_the_other_examples_of_the_library_guide_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text("source,target,km\n1,2,3.5\n")
    page = (ROOT / "docs/library.md").read_text().partition("\n## ")[2]
    examples = re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)
    assert len(examples) > 2
    for example in examples:
        with warnings.catch_warnings(action="error"):
            as_module(example, tmp_path)


def follow(lab, page, files, **names):
    """Run the commands of a guide in a scratch folder. Yields each with its output."""
    for name, path in files.items():
        (lab.folder / name).symlink_to(path)
    address = "127.0.0.1:8000"
    for line in (line for block in blocks(page, "sh") for line in block.splitlines()):
        for name, value in {**names, "127.0.0.1:8000": address}.items():
            line = line.replace(name, value)  # noqa: PLW2901
        program, *words = (
            str(lab.folder / x) if x in files else x for x in shlex.split(line, True)
        )
        if words[0] == "serve":
            address = lab.serve(*words[1:]).api.url.removeprefix("http://")
            continue
        if program == "curl":
            result = subprocess.run(
                [program, "-fs", *words], capture_output=True, text=True, check=False
            )
        else:
            result = run(*words, url=address)
        assert result.returncode == 0, (line, result.stderr)
        yield result.stdout + result.stderr


@pytest.mark.long
def test_the_guide_to_roads_works(lab, datasets):
    path = datasets / "lengths/osmnx-lowermanhattan.graphml"
    busiest = json.loads(
        run("rank", path, "--length=length", "--measure=edge_betweenness", "--format=json").stdout
    )["items"][0]
    ends = {"SOURCE": busiest["source"], "TARGET": busiest["target"]}
    info, before, closed, slowed, _, after = follow(
        lab, "docs/roads.md", {"streets.graphml": path}, **ends
    )

    segment = rf"{ends['SOURCE']} +{ends['TARGET']}"
    assert "--length length" in info
    assert all(re.search(segment, output) for output in (before, closed))
    assert "Mean distance: 3,630.14 before, 3,653.08 after." in slowed
    assert "Connected pairs" in closed
    assert not re.search(segment, after)


@pytest.mark.long
def test_the_guide_to_payments_works(lab, datasets):
    files = {"soc-sign-bitcoinotc.csv": datasets / "soc-sign-bitcoinotc.csv"}
    rule, replay, alerts, history, top, movers, why, near = follow(lab, "docs/payments.md", files)

    assert re.search(r"rule_\w+", rule)[0][:12] in alerts
    assert "Replayed 35,592 events" in replay
    assert len(re.findall(r"2011-0[56]-\d\d\S* +35 ", history)) == 9
    assert "2011-06-09T00:00:00Z" in top
    assert "from 2011-06-02T00:00:00Z to 2011-06-09T00:00:00Z" in movers
    assert "-> 1810 ->" in why
    assert re.search(r"\n +1 +(1810|35) ", near)
    print(rule, replay, alerts, history, top, movers, why, near, sep="\n")


def test_the_measure_of_the_guide_works(tmp_path, monkeypatch):
    measure = as_module(blocks("docs/extending.md", "python")[0], tmp_path)["REACH"]
    monkeypatch.setitem(MEASURES, measure.name, measure)
    graph = LiveGraph([("a", "b"), ("b", "c")], directed=True, measures=["reach"])
    graph.insert_edge("c", "d")
    model = nx.DiGraph(["ab", "bc", "cd"])
    assert graph.scores("reach") == {node: len(nx.descendants(model, node)) / 3 for node in model}


def test_the_format_of_the_guide_works(tmp_path, monkeypatch):
    module = as_module(blocks("docs/extending.md", "python")[1], tmp_path)
    monkeypatch.setitem(FORMATS, "arrows", Format(module["read"], module["recognizes"], ()))
    graph = read_graph("f", b"a => b\nb => c\n", ReadOptions(), 1000)
    assert (graph.sources, graph.targets, graph.directed) == (["a", "b"], ["b", "c"], True)
    with pytest.raises(FileError, match="f line 2"):
        read_graph("f", b"a => b\nb\n", ReadOptions(), 1000)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles
            ]


@pytest.mark.parametrize("directed", [False, True])
def test_the_path_backend_of_the_guide_works(directed, tmp_path, monkeypatch):
    [source] = [each for each in blocks("docs/extending.md", "python") if "PathBackend" in each]
    (tmp_path / "guide_backend.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    method = importlib.import_module("guide_backend").Recomputing()
    config = GraphConfig(directed, ("betweenness", "closeness"), method=method)
    core, model = Core(GraphState(config), Executor(1)), new_model(directed)
    rng, names = random.Random(1), [str(node) for node in range(30)]
    for _ in range(60):
        core.apply(check_events([random_event(rng, model, names, 2) for _ in range(3)]))
        assert core.summary().updates == 0
        core = Core(core.snapshot(), core.executor)
        for measure, expected in (
            ("betweenness", nx.betweenness_centrality(model, normalized=False)),
            ("closeness", nx.closeness_centrality(model)),
        ):
            assert dict(zip(*core.named_scores(measure), strict=True)) == pytest.approx(expected)
        assert core.summary().recomputations == 0, "the snapshot was not restored"
