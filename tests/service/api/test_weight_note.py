"""Scores that ignore the graph's weights say so, wherever they appear."""

import pytest

from tests.support.processes import run

FILE = "source,target,weight,time\na,b,1,1000\nb,c,1,1001\na,c,50,1002\n"
WORDS = "not use weights"


def test_answers_have_the_note_for_as_long_as_an_edge_has_a_weight(api):
    graph = api.create(["ab", "bc"])
    assert "note" not in graph.read("/rankings/closeness")
    graph.apply({"source": "a", "target": "c", "weight": 50})
    assert graph.read()["weighted"]
    assert "count hops" in graph.read("/rankings/closeness")["note"]
    assert WORDS in graph.read("/rankings/degree")["note"]
    assert WORDS in graph.read("/nodes/a")["note"]
    assert WORDS in graph.get("/rankings/closeness", format="csv").headers["centralive-note"]
    assert "note" not in graph.read("/rankings/pagerank")
    graph.apply({"op": "delete_node", "node": "c"})
    assert "note" not in graph.read("/rankings/closeness")


@pytest.mark.parametrize(
    "command", [["rank"], ["timeline", "--every=1d"], ["best-group", "--size=1"], ["compare"]]
)
def test_a_command_on_a_file_prints_the_note(command):
    assert WORDS in run(*command, "-", stdin=FILE).stderr


def test_there_is_no_note_if_weights_are_used_or_not_read():
    for flag in "--measure=pagerank", "--no-weights":
        assert WORDS not in run("rank", "-", flag, stdin=FILE).stderr


@pytest.mark.parametrize("command", [["top"], ["export"], ["what-if", "--delete=a,b"]])
def test_a_command_on_a_service_prints_the_note(api, command):
    graph = api.create()
    graph.apply({"source": "a", "target": "b", "weight": 2})
    assert WORDS in run(*command, url=api.url, graph=graph.name).stderr
