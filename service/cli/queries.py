"""`centralive top` and `centralive watch`."""

from typing import Annotated

from typer import Option

from service.cli import options


def top(
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
    search: Annotated[
        str | None, Option(help="List only the nodes with this text in their id or label.")
    ] = None,
    where: options.Where = None,
    attributes: options.Attributes = False,
    at: Annotated[str | None, Option(help="A time in the graph's history.")] = None,
    personalization: options.Personalization = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the highest-ranked nodes."""
    from engine.graph.values import format_time
    from service.cli.connection import connected
    from service.cli.labels import labels_at
    from service.cli.printing import print_ranking, tell
    from service.scoring.measures import personalized

    with connected(url, graph) as remote:
        ranking = remote.ranking(
            personalized(measure, personalization),
            None if everything else limit,
            normalized=normalized,
            search=search,
            where=where,
            attributes=attributes,
            at=at,
        )
        if ranking.time is not None:
            tell(f"These are the ranks at {format_time(ranking.time)}.")
        if ranking.stale:
            tell("No engine keeps this graph current, so these ranks may be out of date.")
        print_ranking(ranking, output, labels_at(remote))


def watch(
    measure: Annotated[
        str | None, Option(help="A live measure.", show_default="the graph's first")
    ] = None,
    top: Annotated[
        int | None,
        Option("--top", "--limit", min=1, help="How many leaders to watch.", show_default="10"),
    ] = None,
    node: Annotated[list[str] | None, Option(help="A node to watch. May be repeated.")] = None,
    where: options.Where = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the ranks, and then each change, until Ctrl-C. Reconnects by itself."""
    from service.cli.connection import connected, tell_of_loss
    from service.cli.labels import labels_while_following
    from service.cli.printing import print_message

    with connected(url, graph) as remote:
        messages = remote.watch(measure, top, nodes=node, where=where, on_lost=tell_of_loss)
        for count, message in enumerate(messages):
            print_message(message, output, labels_while_following(remote), first=not count)
