"""What all streams of server-sent events share."""

from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial

from fastapi.sse import ServerSentEvent
from pydantic import BaseModel

from api_schemas.notifications import End
from service.api.backend import Backend
from service.errors import BusyError, NotFoundError, UnavailableError
from service.reading.communities import CommunityWatch
from service.reading.followers import Followers
from service.reading.view import View
from service.reading.watch import Watch


class _Encoded:
    """A message with its data. While the data are kept here, no other object can get their `id`."""

    def __init__(self, event: str, data: BaseModel, version: str) -> None:
        self.data, self.message = data, _message(event, data, version)


@dataclass(slots=True)
class Subscription:
    """A watch, and the view that it looked at last."""

    followers: Followers
    view: View
    watch: Watch | CommunityWatch

    async def messages(self, event: str) -> AsyncIterator[ServerSentEvent]:
        """A `snapshot`, then an `event` for each change, and an `end` if it cannot go on."""
        watch, incarnation = self.watch, self.view.incarnation
        yield _message("snapshot", watch.snapshot(self.view), self.view.version)
        while True:
            try:
                view = await self.followers[self.view.name].until(lambda new: new is not self.view)
            except UnavailableError:
                return
            except NotFoundError:
                break
            if view.incarnation != incarnation:
                break
            self.view = view
            if reason := watch.obstacle(view):
                yield _message("end", End(reason=reason))
                return
            if change := watch.advance(view):
                # Watches that are alike give the same object, which is then encoded only once.
                encoded = view.shared(id(change), partial(_Encoded, event, change, view.version))
                yield encoded.message
        yield _message("end", End(reason="The graph was deleted."))


@asynccontextmanager
async def subscribed(
    backend: Backend,
    graph: str,
    min_version: str | None,
    seconds: float,
    watch_for: Callable[[View], Watch | CommunityWatch],
) -> AsyncIterator[Subscription]:
    """Checks a request before its stream starts, while an error can still be a status code."""
    with as_subscriber(backend):
        view = await backend.view(graph, min_version, seconds)
        subscription = Subscription(backend.followers, view, watch_for(view))
        del view  # This frame lasts as long as the subscription, and must not keep an old state.
        yield subscription


@contextmanager
def as_subscriber(backend: Backend) -> Iterator[None]:
    """Count a stream towards the limit for as long as the block runs."""
    if backend.subscribers >= backend.settings.max_subscribers:
        raise BusyError(
            f"This process has {backend.subscribers} subscribers, which is the limit "
            "max_subscribers. Try again later, or raise CENTRALIVE_MAX_SUBSCRIBERS.",
            limit="max_subscribers",
        )
    backend.subscribers += 1
    try:
        yield
    finally:
        backend.subscribers -= 1


def _message(event: str, data: BaseModel, version: str | None = None) -> ServerSentEvent:
    return ServerSentEvent(event=event, raw_data=data.model_dump_json(), id=version)
