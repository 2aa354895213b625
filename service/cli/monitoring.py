"""`centralive rule`, `alerts`, `history` and `movers`."""

import time
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from service.cli import options
from service.cli.durations import parse_duration
from service.errors import InvalidError

if TYPE_CHECKING:
    from centralive.client import RemoteGraph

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
    from service.cli.connection import connected
    from service.cli.printing_monitoring import print_rules

    span = None if within is None else parse_duration(within, "--within")
    with connected(url, graph, posts=True) as remote:
        rule = remote.add_rule(
            measure,
            factor=factor,
            min_change=min_change,
            within_seconds=span,
            above=above,
            where=where,
            nodes=node,
        )
    print_rules(rule, [rule], output)


def list_rules(
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the rules."""
    from api_schemas.monitoring import RuleList
    from service.cli.connection import connected
    from service.cli.printing_monitoring import print_rules

    with connected(url, graph) as remote:
        rules = remote.rules()
    print_rules(RuleList(rules=rules), rules, output)


def remove_rule(
    rule: Annotated[str, Argument(help="Its id, as `rule list` prints it.")],
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
) -> None:
    """Stop checking a rule. Its alerts stay."""
    from service.cli.connection import connected

    with connected(url, graph) as remote:
        remote.remove_rule(rule)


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
    from service.cli.connection import connected
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_alerts

    if follow and limit:
        raise InvalidError("--follow has no end. Leave out --limit.")
    with connected(url, graph) as remote:
        if follow:
            _follow(remote, after, output)
        else:
            print_alerts(remote.alerts(after, limit=limit), output, labels_at(remote))


def _follow(graph: "RemoteGraph", last: int, output: options.Format) -> None:
    from service.cli.connection import tell_of_loss
    from service.cli.labels import labels_while_following
    from service.cli.printing_monitoring import print_alert, tell_missed

    for count, alert in enumerate(graph.watch_alerts(last, on_lost=tell_of_loss)):
        tell_missed(alert.id - last - 1)
        print_alert(alert, output, labels_while_following(graph), first=not count)
        last = alert.id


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
    from service.cli.connection import connected
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_history

    if not (named := [*(nodes or ()), *(node or ())]):
        raise InvalidError("No node is named. Pass at least one.")
    with connected(url, graph) as remote:
        start, end = _time_for(remote, since, "--since"), _time_for(remote, until, "--until")
        answer = remote.history(measure, named, since=start, until=end)
        print_history(answer, output, labels_at(remote))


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
    from service.cli.connection import connected
    from service.cli.labels import labels_at
    from service.cli.printing_monitoring import print_movers

    with connected(url, graph) as remote:
        start, end = _time_for(remote, since, "--since"), _time_for(remote, until, "--until")
        answer = remote.movers(measure, start, until=end, limit=limit, where=where)
        print_movers(answer, output, labels_at(remote))


def _time_for(graph: "RemoteGraph", text: str | None, flag: str) -> str | float | None:
    """A span with a unit counts back from the graph's event time. The client reads the rest."""
    if not text or not text[-1].islower():
        return text
    seconds = parse_duration(text, flag)
    return (graph.status().event_time or time.time()) - seconds
