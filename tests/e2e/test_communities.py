import random
import re
from dataclasses import asdict

from engine import LiveGraph
from tests.support.api import assert_problem
from tests.support.communities import apply_changes, churn
from tests.support.processes import eventually


def test_communities_and_their_webhook_carry_on_across_crashes(lab, receiver):
    stack = lab.stack(webhook_networks="127.0.0.1", lease_seconds=1, checkpoint_events=300)
    graph, library = stack.api.create(communities={}), LiveGraph(communities={})
    hook = {"url": receiver.url, "topic": "communities"}
    assert_problem(stack.api.post(f"{graph.path}/webhooks", json=hook | {"top": 3}), 422, "top")
    assert stack.api.post(f"{graph.path}/webhooks", json=hook).status_code == 201
    eventually(lambda: receiver.messages)
    events = churn(random.Random(1), 2400)
    for first in range(0, len(events), 100):
        version = graph.post(events[first : first + 100], {"wait": first % 1000 < 900}).json()
        if first == 900:
            eventually(
                lambda: re.search(r"checkpoints_total\S* [1-9]", stack.api.get("/metrics").text)
            )
            stack.engine.kill()
            stack.engine.start()
    library.apply(events)
    listed = graph.read("/communities", min_version=version["version"])["communities"]
    assert listed == list(map(asdict, library.communities()))
    assert eventually(lambda: stack.engine.logged("took over"))[0]["checkpoint"] not in (
        None,
        "0-0",
    )

    def kept_by_the_receiver():
        kept = {}
        first, *rest = {message["sequence"]: message for message in receiver.messages}.values()
        assert (first["type"], first["data"]["communities"]) == ("snapshot", [])
        for message in rest:
            assert message["type"] == "community_change"
            apply_changes(kept, message["data"]["changes"])
        return kept

    eventually(lambda: kept_by_the_receiver() == {each["id"]: each["nodes"] for each in listed})

    told = len(receiver.messages)
    stack.api.patch(graph.path, json={"communities": None})
    eventually(lambda: graph.read("/webhooks")["webhooks"][0]["status"]["state"] == "paused")
    stack.api.patch(graph.path, json={"communities": {}})
    eventually(lambda: "snapshot" in [message["type"] for message in receiver.messages[told:]])
