import json

import pytest

from tests.support.processes import run

TOWNS = "from,to,km,weight,time\na,b,1,4,1\nb,c,1,4,2\nc,d,1,4,3\na,d,9,1,4\nd,e,0.5,1,5\n"


@pytest.fixture
def towns(tmp_path):
    (path := tmp_path / "towns.csv").write_text(TOWNS)
    return path


def lines(*arguments, **settings):
    result = run(*arguments, "--format=csv", **settings)
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()


@pytest.mark.parametrize(
    ("flags", "leader"),
    [
        ([], "d,1,3.5"),
        (["--length=km"], "c,1,4.0"),
        (["--distance=inverse_weight"], "c,1,4.0"),
        (["--length=km", "--cutoff=1.5"], "d,1,1.0"),
        (["--length=km", "--measure=edge_betweenness"], "b,c,1,6.0"),
    ],
)
def test_rank_and_timeline_follow_the_distance(towns, flags, leader):
    assert lines("rank", towns, *flags)[1] == leader
    assert lines("timeline", towns, "--every=1d", "--top=1", *flags)[-1].endswith(f"Z,{leader}")


def test_a_file_with_lengths_that_are_not_read_gets_a_note(towns):
    assert "--length km" in run("rank", towns).stderr
    assert "do not use weights" not in run("rank", towns, "--distance=inverse_weight").stderr


def test_what_if_changes_a_length_and_closes_a_road(towns):
    shorter = run("what-if", towns, "--length=km", "--insert=a,d,1", "--format=json")
    assert json.loads(shorter.stdout)["result"]["mean_distance"] == {"before": 1.8, "after": 1.4}
    closed = run("what-if", towns, "--length=km", "--delete=d,e", "--measure=edge_betweenness")
    assert "Connected pairs: 20 before, 12 after." in closed.stderr
    assert "Cut off: 'e'." in closed.stderr
    assert closed.stdout.split()[:2] == ["source", "target"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["what-if", "FILE", "--length=km", "--insert=a,c"], "length is missing"),
        (["what-if", "FILE", "--insert=a,c,3"], "distance"),
        (["what-if", "FILE", "--insert=a,c,far"], "SOURCE,TARGET"),
        (["rank", "FILE", "--length=km", "--distance=hops"], "Leave out"),
        (["rank", "FILE", "--distance=length"], "--length km"),
        (["rank", "FILE", "--cutoff=0"], "cutoff"),
        (["group", "--node=a", "--cutoff=3"], "--cutoff is for a file"),
        (["serve", "--length-resolution=1"], "distance"),
    ],
)
def test_options_that_do_not_fit_together_are_refused(towns, arguments, words):
    result = run(*(towns if each == "FILE" else each for each in arguments))
    assert result.returncode
    assert words in result.stderr, result.stderr


@pytest.mark.parametrize("command", ["load", "replay"])
def test_a_file_creates_a_graph_with_its_distance(api, towns, command):
    where = {"url": api.url, "graph": f"towns-{command}"}
    assert run(command, towns, "--length=km", "--cutoff=3", **where).returncode == 0
    assert lines("top", "--measure=edge_betweenness", **where)[:2] == [
        "source,target,rank,score",
        "b,c,1,5.0",
    ]
