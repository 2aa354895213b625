import json
import signal

import pytest

from service.cli.printing import print_table
from tests.support.processes import eventually, run


@pytest.fixture
def edges(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\n[red]a,b\nb,c\nc,\x1b[2Jd\n")
    return tmp_path / "edges.csv"


def test_rank_needs_no_service(edges):
    answer = json.loads(
        run("rank", edges, "--directed", "--measure=harmonic", "--limit=2", "--format=json").stdout
    )
    assert (answer["measure"], answer["total"]) == ("harmonic", 4)
    assert answer["items"] == [
        {"node": "\x1b[2Jd", "rank": 1, "score": pytest.approx(11 / 6)},
        {"node": "c", "rank": 2, "score": 1.5},
    ]


def test_a_table_shows_ids_as_text(edges):
    table = run("rank", edges, "--all").stdout
    assert "[red]a" in table
    assert r"\x1b[2Jd" in table
    assert "\x1b" not in table


def test_top_prints_what_the_route_answers(api):
    graph = api.create([(f"hub{leaf % 3}", leaf) for leaf in range(10_050)], measures=["closeness"])
    where = ("--url", api.url, "--graph", graph.name, "--measure", "closeness")
    assert json.loads(run("top", *where, "--format=json").stdout) == graph.read(
        "/rankings/closeness"
    )
    assert len(run("top", *where, "--all", "--format=csv").stdout.splitlines()) == 1 + 10_053
    found = json.loads(run("top", *where, "--search=HUB1", "--format=json").stdout)["items"]
    assert found == graph.read("/rankings/closeness", node="hub1")["items"]


def test_watch_prints_changes_until_interrupted(api, lab):
    graph = api.create([("a", "b")])
    watch = lab.centralive(
        "watch", "--node=c\u2028", "--format=json", url=api.url, graph=graph.name
    )
    watch.wait_for("items")
    graph.apply({"source": "b", "target": "c\u2028"})
    eventually(lambda: watch.output.count("\n") == 2)
    assert json.loads(watch.output.split("\n")[1])["changes"][0]["node"] == "c\u2028"
    watch.stop(signal.SIGINT)
    assert "Traceback" not in watch.output


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rank", "missing.csv"], "missing.csv: No such file"),
        (["rank", "{edges}", "--measure=fame"], "'fame' is not a measure"),
        (["top", "--url={url}", "--graph=absent"], "There is no graph 'absent'"),
        (["watch", "--url={url}", "--measure=harmonic"], "harmonic is not live"),
        (["info", "{edges}", "--columns=source=nope"], "--columns names 'nope'"),
        (["info", "{edges}", "--input-format=dot"], "--input-format is 'dot'"),
        (["timeline", "{edges}", "--every=1d"], "needs a time"),
        (["timeline", "{edges}", "--every=daily"], "--every is 'daily'"),
        (["export", "--url={url}", "--measure=closeness", "--format=gexf"], "csv, json"),
        (["engine"], "--redis-url"),
        (["api", "--redis-url=localhost"], "redis://"),
        (["serve", "--graph=a/b"], "graph is 'a/b'"),
        (["serve", "--demo", "{edges}"], "--demo"),
        (["serve", "{edges}", "--demo"], "--demo makes its own graph"),
        (["serve", "--demo", "rivers"], "Use teams or roads"),
        (["serve", "--demo", "--distance=length"], "--demo roads"),
        (["serve", "--demo=roads", "--distance=hops"], "has lengths"),
        (["serve", "--demo", "roads", "--undirected"], "is directed"),
        (["serve", "--port=70000"], "port"),
    ],
)
def test_a_mistake_gets_one_line_and_no_traceback(api, edges, arguments, words):
    result = run(*(argument.format(edges=edges, url=api.url) for argument in arguments))
    assert result.returncode == 1
    assert result.stderr.startswith("error: ")
    assert words in result.stderr
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize("command", [[], ["serve"], ["load"]])
def test_the_help_shows_no_type_after_a_flag(command):
    shown = run(*command, "--help").stdout
    assert "--help" in shown
    assert "bool" not in shown


@pytest.mark.parametrize(
    ("scores", "shown"),
    [
        ([1140.0, 72.0, 0.0], ["1,140.00", "72.00", "0.00"]),
        ([0.5, 0.0625], ["0.500000", "0.062500"]),
        ([300.0, 0.0004], ["300.00000", "0.00040"]),
    ],
)
def test_a_column_has_one_number_of_decimals_and_rounds_nothing_to_zero(scores, shown, capsys):
    print_table(["score"], [[score] for score in scores])
    assert capsys.readouterr().out.split()[2:] == shown
