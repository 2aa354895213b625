import random

import networkx as nx
import pytest

from tests.support.lengths import assert_path_scores_equal, igraph_path_scores
from tests.support.processes import eventually
from tests.support.sizes import cases


def read_links(path):
    """Free-flow times in millionths of a minute, without the zones."""
    head, _, body = path.read_text().partition("<END OF METADATA>")
    first, graph = int(head.split("<FIRST THRU NODE>")[1].split()[0]), nx.DiGraph()
    for cells in map(str.split, body.splitlines()):
        if cells and cells[0].isdigit():
            graph.add_edge(*cells[:2], length=max(round(float(cells[4]) * 1e6), 1))
    graph.remove_nodes_from([node for node in graph if int(node) < first])
    return graph


@cases("city, changes", quick=[("chicago-sketch", 60)], long=[("goldcoast", 500)])
@pytest.mark.long
def test_a_city_follows_closures_and_changes_and_a_kill(lab, datasets, receiver, city, changes):
    path = datasets / "lengths" / f"{city}_net.tntp"
    flags = path, "--length=free_flow_time", "--measure=edge_betweenness"
    settings = {"lease_seconds": 1, "checkpoint_events": 25, "webhook_networks": "127.0.0.1"}
    served = lab.serve(*flags, fresh=True, **settings)
    graph, model, chance, closed = served.api.graph(), read_links(path), random.Random(1), []
    hook = served.api.post(f"{graph.path}/webhooks", json={"url": receiver.url, "top": 5})

    for step in range(changes):
        u, v, length = chance.choice(list(model.edges(data="length")))
        if step % 3 == 0:
            model.remove_edge(u, v)
            closed.append((u, v, length))
            event = {"op": "delete"}
        else:
            u, v, length = closed.pop(0) if step % 6 == 5 else (u, v, length)
            model.add_edge(
                u, v, length=(length := max(round(length * chance.uniform(0.5, 1.5)), 1))
            )
            event = {"length": length / 1e6}
        answer = graph.post({"source": u, "target": v, **event}, {"wait": step % 50 < 40})
        assert answer.is_success, answer.text
        if step == changes // 2:
            served.child("engine").kill()

    graph.read(min_version=answer.json()["version"], timeout=50)
    items = []
    while page := graph.read("/rankings/edge_betweenness", limit=5000, offset=len(items))["items"]:
        items += page
    scores = {(item["source"], item["target"]): item["score"] for item in items}
    assert_path_scores_equal(scores, igraph_path_scores(model, "edge_betweenness"), True)
    assert_path_scores_equal(
        graph.scores("betweenness"), igraph_path_scores(model, "betweenness"), True
    )

    def leaders_as_pushed():
        ranks = {}
        for message in receiver.messages:
            data = message["data"]
            ranks = {} if "items" in data else ranks
            for each in data.get("items", data.get("changes")):
                ranks[each["source"], each["target"]] = each.get("rank", each.get("new_rank"))
        return sorted((rank, edge) for edge, rank in ranks.items() if rank)[:5]

    assert hook.status_code == 201
    leaders = [(item["rank"], (item["source"], item["target"])) for item in items[:5]]
    eventually(lambda: leaders_as_pushed() == leaders)
