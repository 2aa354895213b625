"""Analyses that wait, run or are done.

A job stays in the queue until it is over. Whoever runs it holds a claim that must be renewed, so
the job of an engine that dies is found and run again by another.
"""

import secrets
from typing import Any, Literal, NamedTuple

from pydantic_core import from_json

from api_schemas.analyses import Analysis
from api_schemas.base import show
from service.errors import BusyError, NotFoundError, reused_key
from service.settings import Settings
from service.store.connection import LUA_ENGINE_PRELUDE, LUA_PRELUDE, AsyncClient, Client
from service.store.keys import JOBS, GraphKeys
from service.store.replication import ConfirmedScript

_CLAIM_SECONDS = 5
_ATTEMPTS = 2

_SUBMIT = """
local queue, job = unpack(KEYS)
local graph, incarnation, kind, request, limit = unpack(ARGV)
local earlier = redis.call('HGET', job, 'request')
if earlier then return earlier == request and 'repeat' or 'mismatch' end
if redis.call('ZCARD', queue) >= tonumber(limit) then return 'busy' end
redis.call('HSET', job, 'graph', graph, 'incarnation', incarnation, 'kind', kind,
    'request', request, 'status', 'queued')
local now = redis.call('TIME')
redis.call('ZADD', queue, now[1] + now[2] / 1e6, job)
return 'queued'
"""

_CANCEL = f"""{LUA_PRELUDE}
local queue, job = unpack(KEYS)
if redis.call('ZREM', queue, job) == 0 then return redis.call('DEL', job) end
redis.call('HSET', job, 'status', 'cancelled')
redis.call('EXPIRE', job, ARGV[1])
return redis.call('DEL', job .. ':claim')
"""

_CLAIM = f"""{LUA_ENGINE_PRELUDE}
for _, job in ipairs(redis.call('ZRANGE', KEYS[1], 0, -1)) do
    if redis.call('EXISTS', job) == 0 then
        redis.call('ZREM', KEYS[1], job)
    elseif redis.call('SET', job .. ':claim', ARGV[1], 'NX', 'EX', {_CLAIM_SECONDS}) then
        if redis.call('HINCRBY', job, 'attempts', 1) <= {_ATTEMPTS} then
            redis.call('HSET', job, 'status', 'running', 'progress', 0)
            return {{job, unpack(redis.call('HMGET', job, 'graph', 'incarnation', 'request'))}}
        end
        redis.call('ZREM', KEYS[1], job)
        redis.call('HSET', job, 'status', 'failed', 'error', ARGV[2])
        redis.call('EXPIRE', job, ARGV[3])
    end
end
"""

_CLAIMED = f"""{LUA_ENGINE_PRELUDE}
local queue, job = unpack(KEYS)
if redis.call('GET', job .. ':claim') ~= ARGV[1] then return false end
"""

_REPORT = f"""{_CLAIMED}
without_persistence()
redis.call('HSET', job, unpack(ARGV, 3))
return redis.call('EXPIRE', job .. ':claim', {_CLAIM_SECONDS})
"""

_FINISH = f"""{_CLAIMED}
redis.call('HSET', job, unpack(ARGV, 3))
redis.call('EXPIRE', job, ARGV[2])
redis.call('ZREM', queue, job)
return redis.call('DEL', job .. ':claim')
"""


class Jobs:
    """The API's side."""

    def __init__(self, client: AsyncClient, settings: Settings) -> None:
        self._client = client
        self._settings = settings
        self._submit = ConfirmedScript(client, _SUBMIT)
        self._cancel = ConfirmedScript(client, _CANCEL)

    async def submit(
        self, graph: str, incarnation: str, job: str, kind: str, request: bytes
    ) -> None:
        """Queue a job, unless the same one has that id already."""
        limit = self._settings.max_analyses
        outcome = await self._submit(
            [JOBS, GraphKeys(graph).job(job)], [graph, incarnation, kind, request, limit]
        )
        if outcome == b"mismatch":
            raise reused_key()
        if outcome == b"busy":
            raise BusyError(
                f"{limit} analyses are under way, which is the limit max_analyses. "
                "Cancel one, or try again later.",
                limit="max_analyses",
            )

    async def get(self, graph: str, incarnation: str, job: str) -> Analysis:
        """A job of the graph that has that name now."""
        key, names = (
            GraphKeys(graph).job(job),
            ["kind", "status", "progress", "version", "result", "error", "estimate", "note"],
        )
        pipeline = self._client.pipeline()
        pipeline.hmget(key, ["incarnation", *names])
        pipeline.exists(f"{key}:claim")
        (owner, *values), claimed = await pipeline.execute()
        if owner != incarnation.encode():
            raise NotFoundError(
                f"Graph {graph!r} has no analysis {show(job)}. It may have expired: ask again."
            )
        fields: dict[str, Any] = {
            name: value and value.decode() for name, value in zip(names, values, strict=True)
        }
        if fields["status"] == "running" and not claimed:
            fields |= {"status": "queued", "progress": 0}
        fields |= {
            "progress": fields["progress"] or 0,
            "result": fields["result"] and from_json(fields["result"]),
            "estimate": fields["estimate"] and from_json(fields["estimate"]),
        }
        return Analysis(id=job, **fields)

    async def cancel(self, graph: str, job: str) -> None:
        """Stop a job that is under way, or forget one that is over."""
        await self._cancel([JOBS, GraphKeys(graph).job(job)], [self._settings.result_seconds])


class Job(NamedTuple):
    """A job that an engine has claimed."""

    key: bytes
    token: str
    graph: str
    incarnation: str
    request: bytes


class JobQueue:
    """An engine's side."""

    def __init__(self, client: Client, settings: Settings) -> None:
        self._seconds = settings.result_seconds
        self._claim = client.register_script(_CLAIM)
        self._report = client.register_script(_REPORT)
        self._finish = client.register_script(_FINISH)

    def claim_next(self) -> Job | None:
        """The oldest job that nobody is running."""
        token, given_up = (
            secrets.token_hex(8),
            "It was cut off twice: its process died, or Redis restarted.",
        )
        if (claimed := self._claim([JOBS], [token, given_up, self._seconds])) is None:
            return None
        key, graph, incarnation, request = claimed
        return Job(key, token, graph.decode(), incarnation.decode(), request)

    def report(self, job: Job, progress: float, version: str | None) -> bool:
        """Renew the claim. False if the job was cancelled, or is now somebody else's."""
        return self._write(self._report, job, progress=progress, version=version)

    def finish(
        self, job: Job, status: Literal["done", "failed"], **fields: str | float | None
    ) -> None:
        """End a job."""
        self._write(self._finish, job, status=status, **fields)

    def _write(self, script: Any, job: Job, **fields: str | float | None) -> bool:
        flat = [item for field in fields.items() if field[1] is not None for item in field]
        return bool(script([JOBS, job.key], [job.token, self._seconds, *flat]))
