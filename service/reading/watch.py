"""Turns successive states of a graph into notifications."""

from collections.abc import Sequence

from api_schemas.notifications import Move, RankChange
from api_schemas.scores import Ranking
from engine.ranking import RankedNode
from service.reading.view import View


class Watch:
    """What one subscriber watches: the top nodes, some named ones, or both.

    A message is the difference between the last state looked at and the present one, so a
    subscriber that falls behind gets one larger message, and nothing queues up for it.
    """

    def __init__(self, view: View, measure: str, top: int, nodes: Sequence[str]) -> None:
        self._measure = measure
        self._top = top
        self._nodes = nodes
        self._board = view.board(measure)
        self._listed = self._places()
        self._told = {node: place.rank for node, place in self._listed.items()}
        items = sorted(self._listed.values(), key=lambda place: (place.rank, place.node))
        self.snapshot: Ranking = self._board.describe(items, view.version, stale=view.stale)

    def advance(self, view: View) -> RankChange | None:
        """What to tell the subscriber about a later state. None if no watched rank has moved."""
        before, self._board = self._board, view.board(self._measure)
        if self._board is before:
            return None
        was_listed, self._listed = self._listed, self._places()
        moves, told = [], {}
        for node in self._listed | self._told:
            new = self._listed.get(node) or self._board.find(node)
            rank = new.rank if new else None
            if rank != self._told.get(node) or (node in self._listed) != (node in was_listed):
                old = before.find(node)
                old_rank, score = old.rank if old else None, new.score if new else None
                moves.append(Move(node=node, old_rank=old_rank, new_rank=rank, score=score))
            # A node that a tie has pushed off the list stays watched while its rank is a top one.
            if rank is not None and (rank <= self._top or node in self._listed):
                told[node] = rank
        self._told = told
        if not moves:
            return None
        moves.sort(key=lambda move: (move.new_rank is None, move.new_rank, move.node))
        return RankChange(version=view.version, measure=self._measure, changes=moves)

    def _places(self) -> dict[str, RankedNode]:
        named = filter(None, map(self._board.find, self._nodes))
        return {place.node: place for place in (*self._board.page(self._top), *named)}
