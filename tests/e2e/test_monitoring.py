import csv
import random
import time

import pytest

from tests.support.oracles import igraph_scores
from tests.support.payments import Ledger, history_of, in_batches, jumps_in, payments
from tests.support.processes import eventually
from tests.support.sizes import cases

DAY, WEEK = 86_400, 7 * 86_400
SETTINGS = {"lease_seconds": 1, "webhook_networks": "127.0.0.1", "webhook_retry_seconds": 0.2}


def betweenness(model):
    return igraph_scores(model, "betweenness")


class SortedLedger(Ledger):
    """For inserts in order of time, it is enough to look for expiries at the points."""

    def apply(self, event):
        self._insert((event["source"], event["target"]), event["time"], event)


def assert_alerts_cover(alerts, points, jumps):
    """Each jump has one alert: at its point, or from a check after a batch just before that."""
    assert [alert["id"] for alert in alerts] == list(range(1, len(alerts) + 1))
    raised = {(alert["time"], alert["node"]): alert for alert in alerts}
    assert len(raised) == len(alerts)
    step = sorted(points)[1] - min(points)
    early = {(-(-when // step) * step, node) for when, node in raised}
    for when, node, score, baseline in jumps:
        assert (when, node) in early
        if alert := raised.get((when, node)):
            assert (alert["score"], alert["baseline"]) == pytest.approx((score, baseline), abs=1e-6)
    return {key for key in raised if key[0] in points} - {jump[:2] for jump in jumps}


@cases("rows", quick=[5000], long=[35_592])
@pytest.mark.long
def test_a_trust_network_replays_to_igraphs_history_through_a_kill(lab, datasets, receiver, rows):
    with (datasets / "soc-sign-bitcoinotc.csv").open() as file:
        listed = sorted(csv.reader(file), key=lambda row: float(row[3]))[:rows]
    (path := lab.folder / "trust.csv").write_text("\n".join(map(",".join, listed)))
    events = [{"source": u, "target": v, "time": float(when)} for u, v, _, when in listed]
    points = history_of(events, WEEK, SortedLedger(90 * DAY), betweenness)

    stack = lab.stack(checkpoint_events=1500, **SETTINGS)
    settings = {"window_seconds": 90 * DAY, "history": {"every_seconds": WEEK}}
    graph = stack.api.create(directed=True, name="default", **settings)
    rule = {"measure": "betweenness", "factor": 3, "min_change": 2000, "within_seconds": WEEK}
    stack.api.post(f"{graph.path}/rules", json=rule).raise_for_status()
    stack.api.post(f"{graph.path}/webhooks", json={"url": receiver.url, "topic": "alerts"})
    speed = (events[-1]["time"] - events[0]["time"]) / (rows / 4000)
    flags = "--directed", "--columns=source=1,target=2,time=4", f"--speed={speed}"
    replay = lab.centralive("replay", path, *flags, url=stack.api.url)
    eventually(lambda: graph.read("/alerts")["total"])
    stack.engine.kill()
    assert graph.read()["history"]["points"] < len(points)
    stack.engine.start()
    assert replay.popen.wait(120) == 0, replay.output

    assert graph.read()["history"]["points"] == len(points)
    for when, expected in points.items():
        assert graph.scores("betweenness", at=when) == pytest.approx(expected, rel=1e-9)
    alerts, jumps = graph.read("/alerts", limit=10_000)["items"], jumps_in(points, 3, 2000, WEEK)
    assert len(jumps) > 30
    again = assert_alerts_cover(alerts, points, jumps)
    print(len(points), "points,", len(jumps), "jumps,", len(alerts), "alerts,", len(again), "again")
    pushed = lambda: [x for each in receiver.messages for x in each["data"]["items"]]  # noqa: E731
    eventually(lambda: pushed() == alerts)


@cases("kills", quick=[3], long=[15])
def test_crashes_neither_lose_nor_double_a_payment_a_point_or_an_alert(lab, kills):
    chance, names = random.Random(7), [f"n{number}" for number in range(14)]
    events = list(payments(chance, 150 * kills, names))
    points = history_of(events, 10, ledger := Ledger(80, expire_nodes=True), betweenness)
    stack = lab.stack(checkpoint_events=60, **SETTINGS)
    settings = {"window_seconds": 80, "repeats": "sum", "expire_nodes": True, "directed": True}
    graph = stack.api.create(history={"every_seconds": 3}, **settings)
    # This history is gone before the crashes. Playing its events again must not bring it back.
    graph.apply([{"op": "insert_node", "node": "early", "time": when} for when in (1, 20)])
    stack.api.patch(
        graph.path, json={"history": None, "window_seconds": None, "expire_nodes": False}
    )
    graph.apply({"op": "delete_node", "node": "early", "time": 20})
    stack.api.patch(
        graph.path,
        json={"history": {"every_seconds": 10}, "window_seconds": 80, "expire_nodes": True},
    )
    rule = {"measure": "betweenness", "factor": 2, "min_change": 4, "within_seconds": 20}
    stack.api.post(f"{graph.path}/rules", json=rule).raise_for_status()

    batches = list(in_batches(chance, events))
    moments = {2, *chance.sample(range(len(batches)), kills - 1)}
    for number, batch in enumerate(batches):
        key = {"idempotency-key": str(number)}
        post = lambda: graph.post(batch, {"wait": number % 3 == 0}, headers=key)  # noqa: B023, E731
        version = eventually(lambda: post().json().get("version"))  # noqa: B023
        if number in moments:
            time.sleep(chance.random() / 100)
            victim = stack.server if number % 4 == 1 else stack.engine
            victim.kill()
            victim.start()
            eventually(lambda: post().is_success)  # noqa: B023

    eventually(lambda: graph.get(min_version=version).is_success)
    graph.assert_equals(ledger.graph())
    assert graph.read("/attributes")["attributes"] == {x: y for x, y in ledger.nodes.items() if y}
    for node, series in graph.read("/history", node=names)["series"].items():
        expected = {when: at[node] for when, at in points.items() if node in at}
        assert {x["time"]: x["score"] for x in series} == pytest.approx(expected)
    alerts = graph.read("/alerts", limit=10_000)["items"]
    assert [alert["id"] for alert in alerts] == list(range(1, len(alerts) + 1))
    assert len({(x["time"], x["node"], x["score"], x["version"]) for x in alerts}) == len(alerts)
    raised = {(-(-alert["time"] // 10) * 10, alert["node"]) for alert in alerts}
    assert raised >= {jump[:2] for jump in jumps_in(points, 2, 4, 20)}


def test_the_history_and_the_alerts_stay_within_their_limits_and_say_so(lab):
    stack = lab.stack(max_history_bytes=20_000, max_alerts=5, max_rules=1)
    graph = stack.api.create(history={"every_seconds": 1})
    rule = {"measure": "betweenness", "above": 0}
    answers = [stack.api.post(f"{graph.path}/rules", json=rule) for _ in range(2)]
    graph.apply([{"source": node, "target": node + 1, "time": node} for node in range(100)])

    assert [answer.status_code for answer in answers] == [201, 409]
    status, series = graph.read()["history"], graph.read("/history", node="1")
    assert status["bytes"] <= 20_000
    assert len(series["series"]["1"]) == status["points"] < 30
    assert "thinned" in series["note"]
    assert [x["time"] for x in series["series"]["1"]][-2:] == [97, 98]
    stored = stack.server.client.hgetall(graph.stream.replace("events", "history"))
    assert len(stored) == 3 * status["points"] + 1
    alerts = graph.read("/alerts")
    assert (alerts["total"], alerts["missed"], alerts["items"][-1]["id"]) == (5, 94, 99)
    stack.api.delete(graph.path)
    assert not stack.server.client.keys(graph.stream.replace("events", "*"))
