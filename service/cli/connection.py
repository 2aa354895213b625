"""Gives a command the client of a graph, and puts the client's errors in the command's words."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from centralive.client import (
    Client,
    ClientError,
    NoAnswerError,
    Patience,
    RemoteGraph,
    ServiceWarning,
)
from service.cli.printing import tell
from service.errors import ServiceError

_FOR_A_READ = Patience(busy=0, outage=0)
_FOR_A_POST = Patience(busy=math.inf, outage=30)


@contextmanager
def connected(url: str, graph: str, *, posts: bool = False) -> Iterator[RemoteGraph]:
    """A command that `posts` waits for a service that is busy or restarts. Any other fails."""
    # No flag takes the token: other users can read a command line.
    token, patience = os.environ.get("CENTRALIVE_TOKEN"), _FOR_A_POST if posts else _FOR_A_READ
    try:
        # Commands print the service's remarks themselves, and wait for their writes if asked to.
        with (
            warnings.catch_warnings(action="ignore", category=ServiceWarning),
            Client(url, token, patience=patience, read_own_writes=False) as client,
        ):
            yield client.graph(graph)
    except ClientError as error:
        raise ServiceError(_in_our_words(error)) from None


def tell_of_loss(_: ClientError) -> None:
    """For a watch that is about to reconnect."""
    tell("Lost the service. Trying again.")


def _in_our_words(error: ClientError) -> str:
    if isinstance(error, NoAnswerError):
        return f"{error.detail} Start `centralive serve`, or pass --url."
    return f"--{error.detail}" if error.field == "url" and error.status is None else error.detail
