from contextlib import ExitStack

PATH = [("a", "b"), ("b", "c")]


def moves(message):
    event, data = message
    assert event == "rank_change"
    return [tuple(move.values()) for move in data["changes"]]


def test_a_snapshot_comes_first_and_then_only_real_moves(api):
    graph = api.create(PATH)
    with graph.subscribe(measure="betweenness", top=1) as messages:
        assert next(messages) == ("snapshot", graph.read("/rankings/betweenness", limit=1))
        graph.apply({"source": "b", "target": "z"})
        version = graph.apply([{"source": "c", "target": leaf} for leaf in "def"])
        message = next(messages)
        assert message[1]["version"] == version
        assert moves(message) == [("c", 2, 1, 12), ("b", 1, 2, 9)]


def test_a_watched_node_has_no_rank_while_it_does_not_exist(api):
    graph = api.create(PATH)
    with graph.subscribe(measure="closeness", node=["new", "b"]) as messages:
        assert [item["node"] for item in next(messages)[1]["items"]] == ["b"]
        graph.apply({"op": "insert_node", "node": "new"})
        assert moves(next(messages)) == [("new", None, 4, 0)]
        graph.apply({"op": "delete_node", "node": "new"})
        assert moves(next(messages)) == [("new", 4, None, None)]


def test_a_subscription_ends_with_its_measure_or_its_graph(api):
    graph = api.create(PATH)
    with graph.subscribe(measure="closeness") as first, graph.subscribe() as second:
        api.patch(graph.path, json={"measures": ["betweenness"]})
        assert list(first)[1:] == [("end", {"reason": "closeness is no longer live."})]
        api.delete(graph.path)
        assert list(second)[1:] == [("end", {"reason": "The graph was deleted."})]


def test_subscribers_hold_no_redis_connection(api, service):
    graph = api.create(PATH)
    before = len(service.redis.client_list())
    with ExitStack() as stack:
        subscribers = [stack.enter_context(graph.subscribe(node="d")) for _ in range(80)]
        graph.apply({"source": "c", "target": "d"})
        for messages in subscribers:
            assert next(messages)[0] == "snapshot"
            assert moves(next(messages)) == [("d", None, 3, 0)]
        assert len(service.redis.client_list()) < before + 10


def test_subscribers_to_different_nodes_get_their_own_messages(api):
    graph, nodes = api.create(PATH), [f"n{index}" for index in range(20)]
    with ExitStack() as stack:
        subscribers = [stack.enter_context(graph.subscribe(node=node)) for node in nodes]
        graph.apply([{"op": "insert_node", "node": node} for node in nodes])
        for node, messages in zip(nodes, subscribers, strict=True):
            assert next(messages)[0] == "snapshot"
            assert moves(next(messages)) == [(node, None, 2, 0)]


def test_subscribers_that_know_the_same_under_two_measures_get_their_own_messages(api):
    graph = api.create(PATH)
    with ExitStack() as stack:
        subscribers = {
            measure: stack.enter_context(graph.subscribe(measure=measure, node="new"))
            for measure in ("betweenness", "closeness")
        }
        graph.apply({"op": "insert_node", "node": "new"})
        for measure, messages in subscribers.items():
            assert next(messages)[1]["items"] == []
            assert next(messages)[1]["measure"] == measure
