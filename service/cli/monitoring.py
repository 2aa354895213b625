"""`centralive rule`, `alerts`, `history` and `movers`."""

import contextlib
import time
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from service.cli import options
from service.cli.durations import parse_duration
from service.errors import ConflictError, InvalidError, UnavailableError

if TYPE_CHECKING:
    from service.cli.client import Client

_PAGE = 10_000

Measure = Annotated[str | None, Option(help="A live measure.", show_default="the graph's first")]
Since = Annotated[
    str | None, Option(help="A time such as 2024-01-31, or a span such as 7d before event time.")
]
Until = Annotated[str | None, Option(help="A time or a span, like --since.")]


def add_rule(
    measure: Annotated[str, Option(help="A live measure.")] = "betweenness",
    factor: Annotated[float | None, Option(help="At least this many times the baseline.")] = None,
    min_change: Annotated[float | None, Option(help="At least this far above it.")] = None,
    within: Annotated[str | None, Option(help="How old the baseline is, such as 7d.")] = None,
    above: Annotated[float | None, Option(help="A level, in place of a jump.")] = None,
    where: options.Where = None,
    node: Annotated[list[str] | None, Option(help="Only this node. May be repeated.")] = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Raise an alert when a score jumps, or passes a level."""
    from pydantic_core import to_json

    from api_schemas.monitoring import CreatedRule
    from service.cli.client import Client
    from service.cli.printing_monitoring import print_rules

    fields = {
        "measure": measure,
        "factor": factor,
        "min_change": min_change,
        "within_seconds": None if within is None else parse_duration(within, "--within"),
        "above": above,
        "where": where,
        "nodes": node,
    }
    rule = CreatedRule.model_validate_json(Client(url, graph).post("/rules", to_json(fields)))
    print_rules(rule, [rule], output)


def list_rules(
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the rules."""
    from api_schemas.monitoring import RuleList
    from service.cli.client import Client
    from service.cli.printing_monitoring import print_rules

    answer = RuleList.model_validate_json(Client(url, graph).get("/rules"))
    print_rules(answer, answer.rules, output)


def remove_rule(
    rule: Annotated[str, Argument(help="Its id, as `rule list` prints it.")],
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
) -> None:
    """Stop checking a rule. Its alerts stay."""
    from urllib.parse import quote

    from service.cli.client import Client

    Client(url, graph).delete(f"/rules/{quote(rule, safe='').replace('.', '%2E')}")


def alerts(
    after: Annotated[int, Option(min=0, help="Only the alerts with a greater id.")] = 0,
    limit: Annotated[int | None, Option(min=1, help="How many.", show_default="all")] = None,
    follow: Annotated[
        bool, Option("--follow", help="Then print each new one, until Ctrl-C.")
    ] = False,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the stored alerts, oldest first."""
    from api_schemas.monitoring import AlertList
    from service.cli.client import Client
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_alerts

    client = Client(url, graph)
    if follow:
        if limit:
            raise InvalidError("--follow has no end. Leave out --limit.")
        _follow(client, after, output)

    def page(start: int, most: int) -> AlertList:
        return AlertList.model_validate_json(
            client.get("/alerts", after=start, limit=min(most, _PAGE))
        )

    found = page(after, limit or _PAGE)
    while (missing := min(limit or found.total, found.total) - len(found.items)) > 0:
        if not (more := page(found.items[-1].id, missing).items):
            break
        found.items.extend(more)
    print_alerts(found, output, labels_at(client))


def _follow(client: "Client", last: int, output: options.Format) -> None:
    """Reconnects by itself, and goes on after the last alert that it has printed."""
    from api_schemas.monitoring import Alert
    from api_schemas.notifications import End
    from service.cli.labels import labels_at
    from service.cli.printing import tell
    from service.cli.printing_monitoring import print_alert, tell_missed

    client.status()
    first, has_told = True, False
    while True:
        with contextlib.suppress(UnavailableError):
            for event, data in client.subscribe("/alerts/changes", after=last):
                if event == "end":
                    raise ConflictError(End.model_validate_json(data).reason)
                alert = Alert.model_validate_json(data)
                tell_missed(alert.id - last - 1)
                print_alert(alert, output, labels_at(client), first=first)
                last, first, has_told = alert.id, False, False
        if not has_told:
            tell("Lost the service. Trying again.")
        has_told = True
        time.sleep(1)


def history(
    nodes: Annotated[list[str] | None, Argument(help="The nodes.", metavar="[NODE]...")] = None,
    node: Annotated[list[str] | None, Option(help="A node. May be repeated.")] = None,
    measure: Measure = None,
    since: Since = None,
    until: Until = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the score and rank of some nodes at each point of the history."""
    from api_schemas.monitoring import History
    from service.cli.client import Client
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_history

    if not (named := [*(nodes or ()), *(node or ())]):
        raise InvalidError("No node is named. Pass at least one.")
    client = Client(url, graph)
    answer = client.get("/history", measure=measure, node=named, **_span(client, since, until))
    print_history(History.model_validate_json(answer), output, labels_at(client))


def movers(
    measure: Measure = None,
    since: Since = None,
    until: Until = None,
    limit: Annotated[int, Option(min=1, help="How many rises, and how many falls.")] = 10,
    where: options.Where = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the largest rises and falls since a point of the history."""
    from api_schemas.monitoring import Movers
    from service.cli.client import Client
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_movers

    client = Client(url, graph)
    query = {"measure": measure, "limit": limit, "where": where, **_span(client, since, until)}
    print_movers(
        Movers.model_validate_json(client.get("/movers", **query)), output, labels_at(client)
    )


def _span(client: "Client", since: str | None, until: str | None) -> dict[str, object]:
    """A span with a unit counts back from the graph's event time. The service reads the rest."""
    query: dict[str, object] = {"since": since, "until": until}
    for name, text in ("since", since), ("until", until):
        if text and text[-1].islower():
            seconds = parse_duration(text, f"--{name}")
            query[name] = (client.status().event_time or time.time()) - seconds
    return query
