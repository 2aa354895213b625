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
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the highest-ranked nodes."""
    from service.cli.client import Client
    from service.cli.printing import print_ranking, tell

    ranking = Client(url, graph).ranking(
        measure, None if everything else limit, normalized=normalized
    )
    if ranking.stale:
        tell("No engine keeps this graph current, so these ranks may be out of date.")
    print_ranking(ranking, output)


def watch(
    measure: Annotated[
        str | None, Option(help="A live measure.", show_default="the graph's first")
    ] = None,
    top: Annotated[
        int | None,
        Option("--top", "--limit", min=1, help="How many leaders to watch.", show_default="10"),
    ] = None,
    node: Annotated[list[str] | None, Option(help="A node to watch. May be repeated.")] = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the ranks, and then each change, until Ctrl-C. Reconnects by itself."""
    from api_schemas.notifications import End, RankChange
    from api_schemas.scores import Ranking
    from service.cli.client import Client
    from service.cli.printing import print_message, tell

    client, first, connected = Client(url, graph), True, False
    while True:
        try:
            for event, data in client.subscribe(measure=measure, top=top, node=node):
                if event == "end":
                    raise ConflictError(End.model_validate_json(data).reason)
                if event in ("snapshot", "rank_change"):
                    model = Ranking if event == "snapshot" else RankChange
                    print_message(model.model_validate_json(data), output, first=first)
                    first, connected = False, True
        except UnavailableError:
            if first:
                raise
        if connected:
            tell("Lost the service. Trying again.")
        connected = False
        time.sleep(1)
