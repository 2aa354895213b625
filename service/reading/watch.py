"""Turns successive states of a graph into notifications."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from api_schemas.notifications import EdgeMove, Move, RankChange
from api_schemas.scores import Ranking
from engine.graph.attributes import Where
from engine.measures import MEASURES
from engine.measures.ranking import Key, Place
from service.errors import ConflictError
from service.reading.leaderboard import Leaderboard, in_order, with_notes
from service.reading.subjects import fields_of
from service.reading.view import View
from service.store.webhooks import SubscriberState

_DEFAULT_TOP = 10
_RUNNERS_UP = 1000


@dataclass(frozen=True)
class _Step:
    """A message, and what its receiver knows afterwards."""

    message: RankChange | None
    listed: frozenset[Key]
    watched: dict[Key, int]


class Watch:
    """What one subscriber watches: the top nodes, some named ones, or both.

    Under a measure of edges, those are the top edges and the edges at the named nodes.

    A message is the difference between the last state looked at and the present one, so a
    subscriber that falls behind gets one larger message, and nothing queues up for it.
    """

    def __init__(
        self,
        measure: str,
        top: int,
        nodes: Sequence[str],
        told: SubscriberState | None = None,
        where: Where | None = None,
    ) -> None:
        """Start a new watch, or continue from the `subscriber_state` of an earlier one."""
        self.measure = measure
        self.top = top
        self._nodes = tuple(nodes)
        self._where = where or Where()
        self._before: Leaderboard | SubscriberState | None = told
        self._revision: str | None = None
        """That of the publication which `_before` ranks, if it is a board."""
        self._listed: frozenset[Key] = frozenset()
        self._watched: dict[Key, int] = {}
        self._last_step: _Step | None = None
        """Kept so that other subscribers can share it."""
        if told:
            self._listed = frozenset(map(self._key, told.listed))
            self._watched = {self._key(text): rank for text, rank in told.watched.items()}

    @classmethod
    def asked_for(
        cls, view: View, measure: str | None, top: int | None, nodes: Sequence[str], where: Where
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
        return cls(measure, top or (0 if nodes else _DEFAULT_TOP), nodes, where=where)

    def obstacle(self, view: View) -> str | None:
        """The reason why the watch cannot go on in this view, or None if it can."""
        return None if view.is_live(self.measure) else f"{self.measure} is no longer live."

    def snapshot(self, view: View) -> Ranking:
        """A message that replaces all that the subscriber knows."""
        board = self._before = view.board_where(self.measure, self._where)
        places = self._places(board)
        self._revision, self._listed = view.publication.revision, frozenset(places)
        self._watched = {key: place.rank for key, place in places.items()}
        ranking = board.describe(in_order(places.values()), view, view.version)
        return with_notes(ranking, view.note_on_filter(self._where))

    def advance(self, view: View) -> RankChange | Ranking | None:
        """What to tell the subscriber about a later state. None if no watched rank has moved."""
        if self.measure in view.publication.errors:
            return None
        board = view.board_where(self.measure, self._where)
        if board is self._before:
            return None
        try:
            step = self._shared_step(view, board) if self._revision else self._step(view, board)
        except LookupError:
            return self.snapshot(view)
        self._before, self._revision = board, view.publication.revision
        self._last_step, self._listed, self._watched = step, step.listed, step.watched
        return step.message

    def subscriber_state(self, version: str) -> SubscriberState:
        """What the subscriber knows after the last message, which was about that version."""
        assert isinstance(self._before, Leaderboard)
        leaders = self._before.page(self.top + _RUNNERS_UP) if self.top else []
        return SubscriberState(
            version=version,
            watched={_text(key): rank for key, rank in self._watched.items()},
            listed=sorted(map(_text, self._listed)),
            runners_up={_text(place.key): place.rank for place in leaders[self.top :]},
            complete=len(leaders) == len(self._before),
        )

    def _shared_step(self, view: View, board: Leaderboard) -> _Step:
        """Subscribers that watch the same and know the same get one message object."""
        asked = self.measure, self.top, self._nodes, self._where
        known = self._revision, self._listed, frozenset(self._watched.items())
        return view.shared((asked, known), lambda: self._step(view, board))

    def _step(self, view: View, board: Leaderboard) -> _Step:
        places, moves, watched = self._places(board), list[_Move](), dict[Key, int]()
        for key in places | self._watched:
            new = places.get(key) or board.find(key)
            rank, score = (new.rank, new.score) if new else (None, None)
            if rank != self._watched.get(key) or (key in places) != (key in self._listed):
                moves.append(_Move(key, self._old_rank(key), rank, score))
            # A tie can push a node off the list without changing its rank. It then stays watched.
            if rank is not None and (rank <= self.top or key in places):
                watched[key] = rank
        if not moves:
            return _Step(None, frozenset(places), watched)
        moves.sort(key=lambda move: (move.new_rank is None, move.new_rank, move.key))
        changes = [move.describe() for move in moves]
        message = RankChange(
            version=view.version, measure=self.measure, changes=changes, estimate=board.estimate
        )
        return _Step(message, frozenset(places), watched)

    def _places(self, board: Leaderboard) -> dict[Key, Place]:
        return {place.key: place for place in (*board.page(self.top), *board.places(self._nodes))}

    def _old_rank(self, key: Key) -> int | None:
        """The rank in the previous state, or None if the node or edge did not exist.

        Raises `LookupError` if the rank is not known, because None would claim that it is new.
        """
        if isinstance(self._before, Leaderboard):
            place = self._before.find(key)
            return place.rank if place else None
        if self._before is None:
            raise LookupError(key)
        rank = self._watched.get(key) or self._before.runners_up.get(_text(key))
        is_named = any(node in self._nodes for node in fields_of(key).values())
        if rank is None and not self._before.complete and not is_named:
            raise LookupError(key)
        return rank

    def _key(self, text: str) -> Key:
        return tuple(json.loads(text)) if MEASURES[self.measure].on_edges else text


class _Move(NamedTuple):
    key: Key
    old_rank: int | None
    new_rank: int | None
    score: float | None

    def describe(self) -> Move | EdgeMove:
        model = Move if isinstance(self.key, str) else EdgeMove
        return model(**fields_of(self.key), **self._asdict())


def _text(key: Key) -> str:
    """A key as a `SubscriberState` stores it."""
    return key if isinstance(key, str) else json.dumps(key)
