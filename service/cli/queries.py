"""`centralive top` and `centralive watch`."""

import time
from typing import Annotated

from typer import Option

from service.cli import options
from service.errors import ConflictError, UnavailableError


def top(
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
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
    from service.cli.client import Client
    from service.cli.labels import labels_at
    from service.cli.printing import print_ranking, tell
    from service.scoring.measures import personalized

    client = Client(url, graph)
    query = {"normalized": normalized, "where": where, "attributes": attributes or None, "at": at}
    most = None if everything else limit
    ranking = client.ranking(personalized(measure, personalization), most, **query)
    if ranking.time is not None:
        tell(f"These are the ranks at {format_time(ranking.time)}.")
    if ranking.stale:
        tell("No engine keeps this graph current, so these ranks may be out of date.")
    print_ranking(ranking, output, labels_at(client))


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
    from api_schemas.notifications import End, RankChange
    from api_schemas.scores import Ranking
    from service.cli.client import Client
    from service.cli.labels import labels_at
    from service.cli.printing import print_message, tell

    client, first, connected = Client(url, graph), True, False
    query = {"measure": measure, "top": top, "node": node, "where": where}
    while True:
        try:
            for event, data in client.subscribe("/changes", **query):
                if event == "end":
                    raise ConflictError(End.model_validate_json(data).reason)
                if event in ("snapshot", "rank_change"):
                    model = Ranking if event == "snapshot" else RankChange
                    print_message(
                        model.model_validate_json(data), output, labels_at(client), first=first
                    )
                    first, connected = False, True
        except UnavailableError:
            if first:
                raise
        if connected:
            tell("Lost the service. Trying again.")
        connected = False
        time.sleep(1)
