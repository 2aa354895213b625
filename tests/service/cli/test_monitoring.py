import json

import pytest

from tests.support.processes import run

PAYMENTS = "from,to,weight,time\n1,2,100,0\n1,2,50,10\n2,3,5,20\n4,2,1,150\n2,5,1,160\n5,6,1,310\n"
ACCOUNTS = "id,label,country\n2,Ada,DE\n5,Bob,FR\n9,Nobody,DE\n"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "payments.csv").write_text(PAYMENTS)
    (tmp_path / "accounts.csv").write_text(ACCOUNTS)
    return tmp_path / "payments.csv", "--directed", f"--nodes={tmp_path / 'accounts.csv'}"


def output(*arguments, **settings):
    result = run(*arguments, **settings)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_a_table_has_labels_and_csv_has_attributes_on_request(files):
    assert output("rank", *files).split("\n")[2].split()[:3] == ["1", "2", "Ada"]
    assert "Ada" in output("what-if", *files, "--delete=1,2")
    assert output("rank", *files, "--format=csv", "--limit=1").split() == [
        "node,rank,score",
        "2,1,6.0",
    ]
    assert output("rank", *files, "--format=csv", "--attributes", "--where=country:FR").split() == [
        "node,rank,score,label,country",
        "5,1,3.0,Bob,FR",
    ]
    assert "match no node" in run("rank", *files).stderr


def test_explain_works_on_a_file_and_on_a_service(api, files):
    where = {"url": api.url, "graph": "explained"}
    output("load", *files, **where)
    on_file, served = (
        run("explain", 5, *files, "--format=csv"),
        run("explain", 5, "--format=csv", **where),
    )
    assert on_file.stdout == served.stdout
    assert served.stdout.split()[1:] == [
        *(f"source,{node},1.0" for node in "124"),
        "target,6,3.0",
        *(f"neighbour,{node},3.0" for node in "26"),
    ]
    assert "A path: 1 -> 2 [Ada] -> 5 [Bob] -> 6" in served.stderr
    assert "node: the graph has no node '7'" in run("explain", 7, **where).stderr


def test_repeats_add_up_in_a_file_and_pagerank_can_be_personalised(files):
    result = run(
        "rank",
        *files,
        "--repeats=sum",
        "--measure=pagerank",
        "--personalization=5",
        "--format=json",
    )
    assert "1 repeated edges were added" in result.stderr
    assert "Dropped" not in result.stderr
    assert [x["node"] for x in json.loads(result.stdout)["items"] if x["score"]] == ["5", "6"]


def test_a_timeline_follows_one_node_from_when_it_exists(files):
    rows = output("timeline", *files, "--every=100s", "--node=5", "--format=csv").split()
    assert [row.split(",")[1:] for row in rows[1:]] == [["5", "2", "0.0"]] * 2 + [["5", "2", "3.0"]]
    assert "5 [Bob]" in output("timeline", *files, "--every=100s", "--node=5")
    assert "no node '7'" in run("timeline", *files, "--every=100s", "--node=7").stderr


def test_load_takes_a_table_of_nodes_with_a_file_or_alone(api, files):
    where, graph = {"url": api.url, "graph": "accounts"}, api.graph("accounts")
    output("load", *files, "--repeats=sum", **where)
    assert graph.read("/edges", node="1")["edges"][0]["weight"] == 150
    assert [*graph.read("/attributes")["attributes"]] == ["2", "5"]
    assert "Ada" in output("top", "--where=country:DE", **where)
    output("load", files[2], **where)
    assert graph.read("/nodes/9")["attributes"] == {"label": "Nobody", "country": "DE"}


def test_rules_alerts_history_and_movers(api, files, lab):
    graph = api.create(directed=True, history={"every_seconds": 100}, name="watched")
    where = {"url": api.url, "graph": graph.name}
    rule = json.loads(
        output("rule", "add", "--factor=3", "--within=100s", "--format=json", **where)
    )
    assert "betweenness times 3, within 100 s" in output("rule", "list", **where)
    following = lab.centralive("alerts", "--follow", **where)
    assert "another history" in run("replay", *files, "--history=1d", **where).stderr
    output("replay", *files, "--history=100s", **where)

    following.wait_for(r"2 \[Ada\]")
    alerts = [row.split(",") for row in output("alerts", "--format=csv", **where).split()[1:]]
    assert alerts[0][:5] == ["1", "1970-01-01T00:01:40Z", "2", "1.0", "0.0"]
    assert output("history", "2", "--since=150s", "--format=csv", **where).split()[1:] == [
        "1970-01-01T00:03:20Z,2,1,4.0",
        "1970-01-01T00:05:00Z,2,1,4.0",
    ]
    assert output("movers", "--since=100", **where).split("\n")[2].split()[:3] == [
        "2",
        "Ada",
        "5.00000",
    ]
    assert "2,1,1.0" in output("top", "--at=120", "--format=csv", **where)
    output("rule", "remove", rule["id"], **where)
    assert graph.read("/rules") == {"rules": []}
