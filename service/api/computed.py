"""Ranks under measures that are not live. An engine computes them, and they are cached here."""

import asyncio

from service.errors import ConflictError, TimedOutError, UnavailableError
from service.reading.leaderboard import Leaderboard
from service.reading.view import View
from service.store.catalog import Catalog
from service.store.connection import AsyncClient
from service.store.questions import Asker, Question, Scores

_CACHED_LEADERBOARDS = 32


class ComputedLeaderboards:
    """Keeps the latest result for each graph and measure that was asked for recently."""

    def __init__(self, client: AsyncClient, catalog: Catalog) -> None:
        self._asker = Asker(client)
        self._catalog = catalog
        self._cache: dict[Question, tuple[Scores, Leaderboard, object]] = {}

    async def get(
        self, view: View, measure: str, version: str, seconds: float
    ) -> tuple[Leaderboard, str]:
        """The ranks at `version` or later, and the version that they are for."""
        question = Question(view.name, measure)
        cached = self._cache.get(question)
        # After a failover or a restore, a later version may be one that no longer exists.
        source = view.publication.epochs[0], view.stale
        if not (cached and cached[2] == source and cached[0].answers(view.incarnation, version)):
            answer = await self._ask(question, view.incarnation, version, seconds)
            if answer.failure:
                raise ConflictError(answer.failure)
            self._cache.pop(question, None)
            cached = self._cache[question] = (
                answer,
                Leaderboard.computed(measure.partition(":")[0], answer),
                source,
            )
            if len(self._cache) > _CACHED_LEADERBOARDS:
                del self._cache[next(iter(self._cache))]
        return cached[1], cached[0].version

    async def _ask(
        self, question: Question, incarnation: str, version: str, seconds: float
    ) -> Scores:
        clock, pause = asyncio.get_running_loop().time, 0.005
        deadline = clock() + seconds
        while (answer := await self._asker.ask(question, incarnation, version)) is None:
            if not await self._catalog.engines():
                raise UnavailableError(
                    f"No engine is running to compute {question.measure}. Start one."
                )
            if clock() >= deadline:
                raise TimedOutError(
                    f"{question.measure} is not live, and is still being computed after "
                    f"{seconds:g} s. Ask again with min_version={version}, or raise timeout."
                )
            await asyncio.sleep(min(pause, deadline - clock()))
            pause = min(pause * 1.5, 0.25)
        return answer
