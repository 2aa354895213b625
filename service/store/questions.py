"""Requests for measures that are not live, and their answers.

An API process repeats its question while it waits. Any engine may claim the question. If that
engine dies, its claim expires, and another engine gets the question when it is next repeated.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from api_schemas.base import Estimate, reaches
from engine.runtime.arrays import Floats
from service.store.connection import LUA_PRELUDE, AsyncClient, Client
from service.store.keys import QUESTIONS, GraphKeys

_ESTIMATE: TypeAdapter[Estimate | None] = TypeAdapter(Estimate | None)
_ANSWER_SECONDS = 600
_FAILURE_SECONDS = 30
_CLAIM_SECONDS = 5

_ASK = f"""{LUA_PRELUDE}
without_persistence()
if redis.call('EXISTS', KEYS[2]) == 0 then
    redis.call('ZADD', KEYS[1], 'NX', redis.call('TIME')[1], ARGV[1])
end
"""

_CLAIM = f"""{LUA_PRELUDE}
without_persistence()
return redis.call('SET', KEYS[1], 1, 'EX', {_CLAIM_SECONDS}, ARGV[1])
"""

_ANSWER = f"""{LUA_PRELUDE}
without_persistence()
local answer, claim, questions, events = unpack(KEYS)
redis.call('UNLINK', answer, claim)
redis.call('ZREM', questions, ARGV[1])
if fate_of(events, ARGV[3]) == 'lost' then return end
redis.call('HSET', answer, unpack(ARGV, 4))
redis.call('EXPIRE', answer, ARGV[2])
"""


class Question(NamedTuple):
    """What are one graph's scores under one measure?"""

    graph: str
    measure: str

    def __str__(self) -> str:
        return f"{self.graph} {self.measure}"


@dataclass(frozen=True, slots=True)
class Scores:
    """The answer for one version of a graph, or the reason why there is none."""

    incarnation: str
    version: str
    names: list[Any]
    """The id of each node, or the ids of both ends of each edge."""
    values: Floats
    failure: str = ""
    estimate: Estimate | None = None
    bounds: Floats = field(default_factory=lambda: np.empty(0))
    """If the scores have intervals, all lower bounds and then all upper ones."""

    def answers(self, incarnation: str | None, version: str) -> bool:
        """Whether this is about that graph, at that version or later."""
        return self.incarnation == incarnation and reaches(self.version, version)


class Asker:
    """The API's side."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client
        self._ask = client.register_script(_ASK)

    async def ask(self, question: Question, incarnation: str | None, version: str) -> Scores | None:
        """The answer for a version or a later one. If there is none yet, an engine is asked."""
        keys = GraphKeys(question.graph)
        key = keys.answer(question.measure)
        about: Any = await self._client.hmget(key, ["incarnation", "version"])
        if about[0] and about[0].decode() == incarnation and reaches(about[1].decode(), version):
            fields: Any = await self._client.hgetall(key)
            if fields:
                return Scores(
                    incarnation=fields[b"incarnation"].decode(),
                    version=fields[b"version"].decode(),
                    names=from_json(fields[b"names"]),
                    values=np.frombuffer(fields[b"values"], "<f8"),
                    failure=fields[b"failure"].decode(),
                    estimate=_ESTIMATE.validate_json(fields.get(b"estimate", b"null")),
                    bounds=np.frombuffer(fields.get(b"bounds", b""), "<f8"),
                )
        await self._ask([QUESTIONS, keys.claim(question.measure)], [str(question)])
        return None


class Answerer:
    """An engine's side."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._claim = client.register_script(_CLAIM)
        self._answer = client.register_script(_ANSWER)

    def claim_next(self, wait_seconds: float) -> Question | None:
        """The oldest question that nobody is working on."""
        popped: Any = self._client.bzpopmin([QUESTIONS], wait_seconds)
        if popped is None:
            return None
        question = Question(*popped[1].decode().split())
        return question if self._claim([_claim_key(question)], ["NX"]) else None

    def hold(self, question: Question) -> None:
        """Keep a claim for a few more seconds."""
        self._claim([_claim_key(question)], ["XX"])

    def answer(self, question: Question, scores: Scores) -> None:
        """Store the answer and end the claim."""
        fields: dict[str, str | bytes] = {
            "incarnation": scores.incarnation,
            "version": scores.version,
            "names": to_json(scores.names),
            "values": scores.values.astype("<f8").tobytes(),
            "failure": scores.failure,
            "estimate": to_json(scores.estimate),
            "bounds": scores.bounds.astype("<f8").tobytes(),
        }
        keys = GraphKeys(question.graph)
        self._answer(
            [keys.answer(question.measure), _claim_key(question), QUESTIONS, keys.events],
            [
                str(question),
                _FAILURE_SECONDS if scores.failure else _ANSWER_SECONDS,
                scores.version,
                *(item for pair in fields.items() for item in pair),
            ],
        )


def _claim_key(question: Question) -> str:
    return GraphKeys(question.graph).claim(question.measure)
