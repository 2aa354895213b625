"""Answers and notifications about communities."""

from collections.abc import Sequence
from dataclasses import asdict

from api_schemas.communities import Community, CommunityChange, CommunityEvent, CommunityList
from engine.communities.changes import Members, changes_between
from service.reading.view import View
from service.store.webhooks import CommunitySubscriberState

_OUTLIERS_LISTED = 10_000


def describe(view: View, ids: Sequence[int], total: int, outliers: Sequence[str]) -> CommunityList:
    """Some of a view's communities as an answer."""
    listing = view.communities()
    return CommunityList(
        version=view.version,
        stale=view.stale,
        total=total,
        communities=[Community(**asdict(listing[each])) for each in ids],
        outliers=list(outliers[:_OUTLIERS_LISTED]),
        outlier_count=len(outliers),
    )


class _Comparison:
    """What has become of some communities. While they are kept here, their `id` stays their own."""

    def __init__(self, before: Members, view: View) -> None:
        changes = changes_between(before, view.communities().sets)
        events = [CommunityEvent(**each._asdict()) for each in changes]
        self.before = before
        self.message = CommunityChange(version=view.version, changes=events) if events else None


class CommunityWatch:
    """One subscriber to communities. As with ranks, a message is a difference between states."""

    def __init__(self, told: CommunitySubscriberState | None = None) -> None:
        """Start a new watch, or continue from the `subscriber_state` of an earlier one."""
        listed = told.communities if told else {}
        self._before: Members = {each: frozenset(nodes) for each, nodes in listed.items()}
        self._last_comparison: _Comparison | None = None
        """Kept so that other subscribers can share it."""

    @classmethod
    def asked_for(cls, view: View) -> "CommunityWatch":
        """A new watch, unless the graph keeps no communities."""
        view.communities()
        return cls()

    def obstacle(self, view: View) -> str | None:
        """The reason why the watch cannot go on in this view, or None if it can."""
        return None if view.settings.communities else "Communities are turned off."

    def snapshot(self, view: View) -> CommunityList:
        """A message that replaces all that the subscriber knows."""
        listing = view.communities()
        self._before, ids = listing.sets, listing.ids
        return describe(view, ids, len(ids), listing.outliers)

    def advance(self, view: View) -> CommunityChange | None:
        """What to tell the subscriber about a later state. None if no membership has changed."""
        before, self._before = self._before, view.communities().sets
        # Subscribers that keep up all come from the same state, and share one comparison.
        self._last_comparison = view.shared(id(before), lambda: _Comparison(before, view))
        return self._last_comparison.message

    def subscriber_state(self, version: str) -> CommunitySubscriberState:
        """What the subscriber knows after the last message, which was about that version."""
        listed = {each: list(nodes) for each, nodes in self._before.items()}
        return CommunitySubscriberState(version=version, communities=listed)
