"""Follows a graph's alerts. Unlike changes of rank, each of them is sent."""

from api_schemas.monitoring import AlertList
from service.reading.view import View
from service.store.history import HistoryReader
from service.store.webhooks import AlertSubscriberState

_ALERTS_PER_MESSAGE = 500


class AlertWatch:
    """One subscriber, who has had the alerts up to some id."""

    def __init__(self, reader: HistoryReader, last: int) -> None:
        self._reader = reader
        self.last = last

    def has_news(self, view: View) -> bool:
        """Whether the graph has later alerts."""
        return view.publication.progress.alerts > self.last

    async def advance(self, view: View) -> AlertList | None:
        """The next alerts, if there are any."""
        found = await self._reader.alerts(view.name, view.version, self.last, _ALERTS_PER_MESSAGE)
        self.last = found.items[-1].id if found.items else view.publication.progress.alerts
        return found if found.items else None

    def subscriber_state(self, version: str) -> AlertSubscriberState:
        """What the subscriber knows after the last message."""
        return AlertSubscriberState(version=version, last_alert=self.last)
