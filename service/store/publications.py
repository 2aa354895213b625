"""The readers' side of what an engine publishes: score vectors, and the topology they index."""

import asyncio
import re
from collections.abc import AsyncIterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from api_schemas.base import VERSION_PATTERN, reaches
from api_schemas.graphs import GraphSettings
from engine.communities.state import Groups
from engine.graph.retention import ExpiryState
from engine.paths.method import Extent
from engine.paths.totals import PathTotals
from engine.state import GraphState
from service.errors import unknown_graph
from service.scoring.conversions import config_of, method_of
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.formats import FORMAT, newer_format
from service.store.keys import CATALOG_CHANNEL, PUBLISHED_CHANNEL, GraphKeys
from service.store.progress import Progress
from service.store.publisher import BYTES_PER_SCRIPT
from service.store.topology import Topology
from service.store.vectors import Vectors

_FETCH = f"""{LUA_PRELUDE}
local record, lease, published, topology, scores = unpack(KEYS)
local room = tonumber(ARGV[5])
local function read(key, epoch, known_epoch, known_length)
    local start, entries, step = epoch == known_epoch and tonumber(known_length) or 0, {{}}, 1
    local length = redis.call('LLEN', key)
    while start + #entries < length and room > 0 do
        local first, size = start + #entries, 0
        for _, entry in ipairs(redis.call('LRANGE', key, first, first + step - 1)) do
            table.insert(entries, entry)
            size = size + #entry
        end
        room, step = room - size, size < 65536 and math.min(2 * step, 256) or 1
    end
    return {{epoch, entries, length - start - #entries}}
end

local incarnation, format, failure = unpack(
    redis.call('HMGET', record, 'incarnation', 'format', 'error'))
if not incarnation then return false end
if tonumber(format) > {FORMAT} then return tonumber(format) end
local owner, reached, settings, revision, epoch, scores_epoch = unpack(redis.call(
    'HMGET', published, 'owner', 'progress', 'settings', 'revision', 'epoch', 'scores_epoch'))
-- What an earlier release has published has no field `scores_epoch`, and counts as missing.
if not scores_epoch then return {{incarnation, failure}} end
return {{
    incarnation, failure, owner and owner == redis.call('GET', lease), reached, settings, revision,
    read(topology, epoch, ARGV[1], ARGV[2]), read(scores, scores_epoch, ARGV[3], ARGV[4]),
}}
"""

_FATE = f"{LUA_PRELUDE}return fate_of(KEYS[1], ARGV[1])"

_BYTES_WORTH_A_THREAD = 2**20


@dataclass(frozen=True, slots=True)
class Publication:
    """One published state of a graph."""

    progress: Progress
    stale: bool
    settings: GraphSettings
    topology: Topology
    vectors: Vectors
    """The sums of the path backend, the scores of the other live measures, and the `groups`."""
    revision: str
    """Changes when the vectors or the topology do."""
    epochs: tuple[str, str] = ("", "")
    """Those of the two logs."""

    @property
    def version(self) -> str:
        """The id of the last stream entry that it reflects."""
        return self.progress.version

    @property
    def errors(self) -> dict[str, str]:
        """The live measures that have no scores, and why."""
        return self.progress.measure_errors

    def groups(self) -> Groups:
        """The communities, if the settings have them."""
        return Groups._make(self.vectors[f"community_{name}"] for name in Groups._fields)

    def totals(self) -> PathTotals:
        """The path totals. One that is not published is 0."""
        sums = {name: self.vectors[name] for name in self.vectors if "community" not in name}
        return method_of(self.settings).totals(sums, self.extent(self.topology.nodes.size))

    def extent(self, rows: int) -> Extent:
        """What a method needs to know about that many rows of the vectors by slot."""
        return Extent(rows, self.topology.nodes.count, self.settings.directed)

    def state(self) -> GraphState:
        """The graph with its live path totals, and without communities. Each sum is one part."""
        config, topology = replace(config_of(self.settings), communities=None), self.topology
        return GraphState(
            config,
            topology.nodes.names,
            topology.edges,
            dict(self.vectors) if "reach_in" in self.vectors else None,
            self.progress.event_time,
            expiry=ExpiryState(holds=self.vectors.get("holds")),
            attributes=topology.attributes,
        )


class Mirror:
    """A reader's copy of one graph's latest publication. Only what is new crosses the wire."""

    def __init__(self, client: AsyncClient, name: str) -> None:
        self._name = name
        self._keys = GraphKeys(name)
        self._fetch = client.register_script(_FETCH)
        self._fate = client.register_script(_FATE)
        self.rewinds = 0
        """How often a failover or a restore has taken away events that had been published."""
        self.incarnation: str | None = None
        self.latest: Publication | None = None
        self.failure: str | None = None

    async def refresh(self) -> None:
        """Catch up. `latest` stays None until an engine has published the graph."""
        old = self.latest
        known = (
            [(old.epochs[0], old.topology.length), (old.epochs[1], old.vectors.length)]
            if old
            else [("", 0)] * 2
        )
        logs = [_Incoming(*each) for each in known]
        reply = await self._read(logs)
        if reply is None:
            self.incarnation = self.latest = None
            raise unknown_graph(self._name)
        if isinstance(reply, int):
            self.latest, self.failure = None, str(newer_format("It", reply))
            return
        incarnation, failure, *state = reply
        if incarnation.decode() != self.incarnation:
            old = None
        new = None
        if state:
            build = partial(_publication, old, _Fetched._make(state[:4]), *logs)
            is_large = (
                sum(len(entry) for log in logs for entry in log.entries) > _BYTES_WORTH_A_THREAD
            )
            new = await asyncio.to_thread(build) if is_large else build()
        if old and (new is None or new.epochs[0] != old.epochs[0] or _is_behind(new, old)):
            fate = await self._fate([self._keys.events], [old.version])
            self.rewinds += fate == b"lost"
            # A restarted Redis has no publication, or an old one, until an engine is back. Ours is
            # better than that only if its events are still there.
            if fate == b"kept" and (new is None or _is_behind(new, old)):
                new = replace(old, stale=True)
        self.incarnation, self.latest = incarnation.decode(), new
        self.failure = failure and failure.decode()

    async def _read(self, logs: list["_Incoming"]) -> Any:
        """Read both logs to their ends. The last reply describes the state that they then make."""
        keys = self._keys
        while True:
            # The room grows if a log keeps being replaced before it has been read.
            room = BYTES_PER_SCRIPT << sum(log.restarts for log in logs)
            reply = await self._fetch(
                [keys.record, keys.lease, keys.published, keys.topology, keys.scores],
                [*(x for log in logs for x in (log.epoch, log.start + len(log.entries))), room],
            )
            if not isinstance(reply, list) or len(reply) == 2:
                return reply
            if not sum(log.add(*part) for log, part in zip(logs, reply[-2:], strict=True)):
                return reply


def _is_behind(new: Publication, old: Publication) -> bool:
    return not reaches(new.version, old.version)


@dataclass(slots=True)
class _Incoming:
    """The entries of a log from some position on."""

    epoch: str
    start: int
    entries: list[bytes] = field(default_factory=list)
    restarts: int = 0

    def add(self, epoch: bytes, entries: list[bytes], missing: int) -> int:
        if missing < 0:  # A promoted replica has the log as it was some time ago.
            self.epoch, self.start, self.entries = "", 0, []
            return 1
        if epoch.decode() != self.epoch:
            self.restarts += bool(self.entries)
            self.epoch, self.start, self.entries = epoch.decode(), 0, []
        self.entries += entries
        return missing


class _Fetched(NamedTuple):
    """What the script `_FETCH` returns about a publication, besides its logs."""

    current: int | None
    """Whether the engine that published it still holds the lease."""
    progress: bytes
    settings: bytes
    revision: bytes


def _publication(
    old: Publication | None, fetched: _Fetched, patches: _Incoming, scores: _Incoming
) -> Publication:
    progress, stale = Progress.model_validate_json(fetched.progress), not fetched.current
    if old and old.revision == fetched.revision.decode():
        return replace(old, progress=progress, stale=stale)
    topology = old.topology if old and patches.start else Topology()
    vectors = old.vectors if old and scores.start else Vectors()
    return Publication(
        progress=progress,
        stale=stale,
        settings=GraphSettings.model_validate_json(fetched.settings, extra="ignore"),
        topology=topology.extended(patches.entries),
        vectors=vectors.extended(scores.entries),
        revision=fetched.revision.decode(),
        epochs=(patches.epoch, scores.epoch),
    )


class Notice(NamedTuple):
    """News about a graph."""

    name: str | None
    """None means any graph: the news before a subscription were missed."""
    version: str | None = None
    """The version that has been published, if that is the news."""
    urgent: bool = True
    """Whether more than the graph's scores may have changed."""


async def notices(client: AsyncClient) -> AsyncIterator[Notice]:
    """Yield a notice for any graph, and then one for each change."""
    async with client.pubsub() as channels:
        await channels.subscribe(PUBLISHED_CHANNEL, CATALOG_CHANNEL)
        while True:
            if (message := await channels.get_message(timeout=1)) is None:
                continue
            if message["type"] == "message":
                name, _, version = message["data"].decode(errors="replace").partition(" ")
                yield Notice(
                    name,
                    version if re.fullmatch(VERSION_PATTERN, version) else None,
                    urgent=message["channel"].decode() == CATALOG_CHANNEL,
                )
            else:
                yield Notice(None)
