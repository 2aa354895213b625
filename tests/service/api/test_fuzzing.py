"""schemathesis makes up requests from the OpenAPI document. None may get a 5xx."""

import pytest


@pytest.mark.parametrize(
    ("kind", "examples"),
    [
        ("valkey", 3),
        *(pytest.param(kind, 25, marks=pytest.mark.long) for kind in ("valkey", "redis")),
    ],
)
@pytest.mark.long
def test_no_request_gets_a_server_error(lab, receiver, kind, examples):
    # Every process of the tests imports this module, and only one needs these slow imports.
    import schemathesis
    from hypothesis import HealthCheck, given, settings, strategies
    from schemathesis.checks import not_a_server_error

    api = lab.stack(kind, webhook_networks="127.0.0.1").api
    graph, statuses = api.graph("default"), set()

    def call(case):
        if api.put(graph.path, json={"communities": {}}).status_code == 201:
            graph.apply({"source": "ada", "target": "bob"})
        if str((case.path_parameters or {}).get("graph")).isalnum():
            case.path_parameters["graph"] = graph.name
        # Webhooks go to our receiver only, whatever URL was made up.
        if isinstance(case.body, dict) and isinstance(case.body.get("url"), str):
            case.body["url"] = receiver.url
        # Waiting for a made-up version, or for no time at all, rightly ends in 504.
        waits = (
            isinstance(case.query, dict) and {"min_version", "timeout", "wait"} & case.query.keys()
        )
        if waits:
            case.query["timeout"] = 0
        response = case.call(base_url=api.url, timeout=60)
        statuses.add(response.status_code)
        if not (waits and response.status_code == 504):
            case.validate_response(response, checks=[not_a_server_error])

    # A subscription never ends, so the test of its parameters is with the other reads.
    schema = schemathesis.openapi.from_dict(api.get("/openapi.json").json())
    for operation in schema.exclude(path_regex="/changes$").get_all_operations():
        cases = [
            operation.ok().as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode
        ]
        quick = settings(
            max_examples=examples,
            derandomize=True,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        quick(given(strategies.one_of(cases))(call))()
    assert statuses >= {200, 201, 202, 204, 404, 422}
