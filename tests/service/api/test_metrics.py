from prometheus_client.parser import text_string_to_metric_families


def test_metrics_follow_what_happens(api, service):
    graph = api.create([(n, n + 1) for n in range(500)])
    service.redis.xadd(graph.stream, {"op": "nonsense"})
    graph.apply({"source": 0, "target": 2})
    with graph.subscribe():
        families = list(text_string_to_metric_families(api.get("/metrics").text))
    values = {
        sample.name.removeprefix("centralive_"): sample.value
        for family in families
        for sample in family.samples
        if sample.labels.get("graph", graph.name) == graph.name
    }
    assert values.items() >= {
        "nodes": 501, "edges": 501, "backlog_events": 0, "stale": 0, "events_total": 501,
        "updates_total": 1, "recomputations_total": 1, "rejected_entries_total": 1, "engines": 1,
    }.items()  # fmt: skip
    assert values["subscribers"] >= 1
    for histogram in "update_seconds", "event_to_visible_seconds":
        assert values[f"{histogram}_count"] >= 1
        assert values[f"{histogram}_sum"] > 0
