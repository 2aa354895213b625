from standardwebhooks import Webhook

from tests.support.api import Leaderboard, assert_problem
from tests.support.processes import eventually
from tests.support.receiver import Receiver

SETTINGS = {"webhook_networks": "127.0.0.1", "webhook_retry_seconds": 0.3, "lease_seconds": 1}
PATH = [("a", "b"), ("b", "c")]


def star(hub, leaves):
    return [{"source": hub, "target": f"{hub}{leaf}"} for leaf in range(leaves)]


def register(graph, receiver, **request):
    return graph.api.post(f"{graph.path}/webhooks", json={"url": receiver.url, "top": 1}, **request)


def test_messages_arrive_signed_and_in_order_across_failures_and_restarts(lab, receiver):
    stack = lab.stack(**SETTINGS)
    graph = stack.api.create(PATH)
    created = register(graph, receiver).json()
    status = lambda: graph.read(f"/webhooks/{created['id']}")["status"]  # noqa: E731
    eventually(lambda: status()["delivered"] == 1)

    receiver.status = 500
    graph.apply(star("c", 3))
    eventually(lambda: status()["failures"] >= 2)
    assert (status()["state"], status()["last_error"]) == ("retrying", "The receiver answered 500.")
    stack.engine.kill()
    stack.server.kill()
    stack.server.start()
    version = eventually(lambda: graph.post(star("a", 9)).json().get("version"))
    receiver.status = 204
    stack.engine.start()
    eventually(lambda: status()["delivered_version"] == version)

    assert [(message["sequence"], message["type"]) for message in receiver.messages] == [
        (1, "snapshot"), (2, "rank_change"), (3, "rank_change"),
    ]  # fmt: skip
    leaders, board = [], Leaderboard(1)
    for message in receiver.messages:
        board.apply(message["type"], message["data"])
        leaders += board.top
    assert leaders == [("b", 1), ("c", 1), ("a", 1)]
    assert receiver.messages[2]["data"]["changes"][0]["old_rank"] == 3
    for attempt in receiver.attempts:
        assert (
            Webhook(created["secret"]).verify(attempt.body, attempt.headers)["graph"] == graph.name
        )
    assert (
        len({(attempt.headers["webhook-id"], attempt.body) for attempt in receiver.attempts}) == 3
    )
    assert len({attempt.headers["webhook-id"] for attempt in receiver.attempts}) == 3
    assert created["secret"] not in graph.get("/webhooks").text + stack.engine.output


def test_the_life_of_a_webhook_beside_a_dead_one(lab, receiver):
    graph = lab.stack(max_webhooks=2, webhook_timeout_seconds=50, **SETTINGS).api.create(PATH)
    with Receiver() as dead:
        dead.status = None
        first = register(graph, dead)
        eventually(lambda: dead.attempts)
        created = register(graph, receiver, headers={"idempotency-key": "k"})
        status = lambda: graph.api.get(created.headers["location"]).json()["status"]  # noqa: E731
        graph.apply(star("c", 3))
        eventually(lambda: status()["delivered"] == 2)
        assert len(dead.attempts) == 1

        again = register(graph, receiver, headers={"idempotency-key": "k"})
        assert again.json()["secret"] == created.json()["secret"]
        assert_problem(
            register(graph, dead, headers={"idempotency-key": "k"}), 422, "Idempotency-Key"
        )
        assert_problem(register(graph, receiver), 409, limit="max_webhooks")
        assert graph.api.delete(first.headers["location"]).status_code == 204
        assert_problem(graph.api.delete(first.headers["location"]), 404)

    graph.api.patch(graph.path, json={"measures": ["closeness"]})
    eventually(lambda: status()["state"] == "paused")
    receiver.status = 410
    graph.apply(star("a", 9))
    graph.api.patch(graph.path, json={"measures": ["betweenness"]})
    eventually(lambda: status()["state"] == "disabled")
    assert [webhook["id"] for webhook in graph.read("/webhooks")["webhooks"]] == [
        created.json()["id"]
    ]


def test_a_new_webhook_is_not_told_of_a_state_before_its_snapshot(lab, receiver):
    graph = lab.stack(**SETTINGS).api.create(PATH)
    with Receiver() as failing:
        register(graph, failing)
        eventually(lambda: failing.messages)
        failing.status = 500
        graph.apply(star("c", 3))
        eventually(lambda: len(failing.attempts) > 1)
        versions = [graph.apply(star("a", 9))]
        register(graph, receiver)
        eventually(lambda: receiver.messages)
        versions.append(graph.apply(star("b", 30)))
        eventually(lambda: len(receiver.messages) > 1)
    assert [message["data"]["version"] for message in receiver.messages] == versions


def test_loopback_is_refused_by_default(api, receiver):
    assert_problem(register(api.graph(), receiver), 422, "loopback", field="url")
