"""Turns successive states of a graph into notifications."""

from collections.abc import Sequence

from api_schemas.notifications import Move, RankChange
from api_schemas.scores import Ranking
from engine.measures.ranking import RankedNode
from service.errors import ConflictError
from service.reading.leaderboard import Leaderboard
from service.reading.view import View
from service.store.webhooks import SubscriberState

_DEFAULT_TOP = 10
_RUNNERS_UP = 1000


class Watch:
    """What one subscriber watches: the top nodes, some named ones, or both.

    A message is the difference between the last state looked at and the present one, so a
    subscriber that falls behind gets one larger message, and nothing queues up for it.
    """

    def __init__(
        self, measure: str, top: int, nodes: Sequence[str], told: SubscriberState | None = None
    ) -> None:
        """Start a new watch, or continue from the `subscriber_state` of an earlier one."""
        self.measure = measure
        self.top = top
        self._nodes = nodes
        self._before: Leaderboard | SubscriberState | None = told
        self._listed = set(told.listed if told else ())
        self._watched = told.watched if told else {}

    @classmethod
    def asked_for(
        cls, view: View, measure: str | None, top: int | None, nodes: Sequence[str]
    ) -> "Watch":
        """The watch that a user's request means."""
        measure = measure or view.settings.measures[0]
        if not view.is_live(measure):
            raise ConflictError(
                f"{measure} is not live on graph {view.name!r}. Add it to measures with PATCH.",
                field="measure",
            )
        if measure in view.publication.errors:
            raise ConflictError(view.publication.errors[measure], field="measure")
        return cls(measure, top or (0 if nodes else _DEFAULT_TOP), nodes)

    def obstacle(self, view: View) -> str | None:
        """The reason why the watch cannot go on in this view, or None if it can."""
        return None if view.is_live(self.measure) else f"{self.measure} is no longer live."

    def snapshot(self, view: View) -> Ranking:
        """A message that replaces all that the subscriber knows."""
        board = self._before = view.board(self.measure)
        places = self._places(board)
        self._listed = set(places)
        self._watched = {node: place.rank for node, place in places.items()}
        items = sorted(places.values(), key=lambda place: (place.rank, place.node))
        return board.describe(items, view, view.version)

    def advance(self, view: View) -> RankChange | Ranking | None:
        """What to tell the subscriber about a later state. None if no watched rank has moved."""
        if self.measure in view.publication.errors:
            return None
        board = view.board(self.measure)
        if board is self._before:
            return None
        places, moves, watched = self._places(board), list[Move](), dict[str, int]()
        for node in places | self._watched:
            new = places.get(node) or board.find(node)
            rank, score = (new.rank, new.score) if new else (None, None)
            if rank != self._watched.get(node) or (node in places) != (node in self._listed):
                try:
                    moves.append(
                        Move(node=node, old_rank=self._old_rank(node), new_rank=rank, score=score)
                    )
                except LookupError:
                    return self.snapshot(view)
            # A tie can push a node off the list without changing its rank. It then stays watched.
            if rank is not None and (rank <= self.top or node in places):
                watched[node] = rank
        self._before, self._listed, self._watched = board, set(places), watched
        moves.sort(key=lambda move: (move.new_rank is None, move.new_rank, move.node))
        if not moves:
            return None
        return RankChange(
            version=view.version, measure=self.measure, changes=moves, estimate=board.estimate
        )

    def subscriber_state(self, version: str) -> SubscriberState:
        """What the subscriber knows after the last message, which was about that version."""
        assert isinstance(self._before, Leaderboard)
        leaders = self._before.page(self.top + _RUNNERS_UP) if self.top else []
        return SubscriberState(
            version=version,
            watched=self._watched,
            listed=sorted(self._listed),
            runners_up={place.node: place.rank for place in leaders[self.top :]},
            complete=len(leaders) == len(self._before),
        )

    def _places(self, board: Leaderboard) -> dict[str, RankedNode]:
        named = filter(None, map(board.find, self._nodes))
        return {place.node: place for place in (*board.page(self.top), *named)}

    def _old_rank(self, node: str) -> int | None:
        """A node's rank in the previous state, or None if it did not exist.

        Raises `LookupError` if the rank is not known, because None would claim that the node is
        new.
        """
        if isinstance(self._before, Leaderboard):
            place = self._before.find(node)
            return place.rank if place else None
        if self._before is None:
            raise LookupError(node)
        rank = self._watched.get(node) or self._before.runners_up.get(node)
        if rank is None and not self._before.complete and node not in self._nodes:
            raise LookupError(node)
        return rank
