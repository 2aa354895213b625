"""What an engine publishes for readers: versioned score vectors, and the topology that they index.

All of it can be derived again, so it is kept out of Redis's append-only file.
"""

import secrets
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from api_schemas.base import reaches
from api_schemas.graphs import GraphSettings
from engine.communities.state import Groups
from engine.graph.retention import ExpiryState
from engine.paths.method import Extent
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays
from engine.state import GraphState
from service.errors import unknown_graph
from service.scoring.conversions import config_of, method_of
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.formats import FORMAT, newer_format
from service.store.keys import CATALOG_CHANNEL, PUBLISHED_CHANNEL, GraphKeys
from service.store.leases import Lease
from service.store.progress import Activity, ComputationStatus, Progress
from service.store.topology import Topology

_PUBLISH = f"""
without_persistence()
local record, published, topology = unpack(KEYS, 2)
local progress, known, patches = ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5])
if known < 0 then
    redis.call('UNLINK', published, topology)
elseif redis.call('LLEN', topology) ~= known or redis.call('HGET', published, 'owner') ~= token then
    return 0
end
for i = 6, 5 + patches do redis.call('RPUSH', topology, ARGV[i]) end
redis.call('HSET', published, 'owner', token, 'progress', progress, unpack(ARGV, 6 + patches))
redis.call('HSET', record, 'progress', progress)
redis.call('HDEL', record, 'error', 'computing')
redis.call('PUBLISH', '{PUBLISHED_CHANNEL}', name)
return 1
"""

_FORECAST = """
without_persistence()
redis.call('HSET', KEYS[2], 'computing', token .. ' ' .. ARGV[3])
return 1
"""

_FETCH = f"""{LUA_PRELUDE}
local record, lease, published, topology = unpack(KEYS)
local known_epoch, known_length, known_revision = unpack(ARGV)
local incarnation, format, failure = unpack(
    redis.call('HMGET', record, 'incarnation', 'format', 'error'))
if not incarnation then return false end
if tonumber(format) > {FORMAT} then return tonumber(format) end
local owner, reached, settings, epoch, revision, listed = unpack(redis.call(
    'HMGET', published, 'owner', 'progress', 'settings', 'epoch', 'revision', 'vectors'))
-- What an earlier release has published has no field `progress`, and counts as missing.
if not reached then return {{incarnation, failure}} end
local vectors = {{}}
if revision ~= known_revision then
    for field, kind in string.gmatch(listed, '(%S+):(%S+)') do
        table.insert(vectors, {{field, kind, redis.call('HGET', published, 'vector:' .. field)}})
    end
end
local patches = redis.call('LRANGE', topology, epoch == known_epoch and known_length or 0, -1)
local current = owner and owner == redis.call('GET', lease)
return {{incarnation, failure, current, reached, settings, epoch, revision, vectors, patches}}
"""


class Results(NamedTuple):
    """What an owner publishes besides the nodes and edges."""

    progress: Progress
    activity: Activity
    settings: GraphSettings
    vectors: Arrays | None
    """None if the scores are as they were."""


class Publisher:
    """The owner's side."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._length = 0
        self._whole_bytes = self._patch_bytes = 0
        self._started = False

    def needs_whole(self) -> bool:
        """Whether the log of patches is missing, or has grown larger than a fresh one would be."""
        return not self._started or self._patch_bytes > max(self._whole_bytes, 2**18)

    def forecast(self, computing: ComputationStatus) -> None:
        """Show in the graph's status how far a computation has got, until the next `publish`."""
        self._lease.fenced(_FORECAST, [self._lease.keys.record], [computing.model_dump_json()])

    def publish(self, results: Results, patches: Sequence[bytes], *, whole: bool) -> bool:
        """Publish a state atomically.

        Unless `whole`, the patches extend the log. False if the log is no longer there to extend.
        """
        progress, activity, settings, vectors = results
        keys = self._lease.keys
        fields: dict[str, Any] = {"activity": activity.model_dump_json()}
        if whole:
            fields["epoch"] = secrets.token_hex(8)
        if vectors is not None:
            listed = " ".join(f"{name}:{vector.dtype.str}" for name, vector in vectors.items())
            fields |= {"revision": secrets.token_hex(8), "vectors": listed}
            fields["settings"] = settings.model_dump_json()
            for name, vector in vectors.items():
                fields[f"vector:{name}"] = vector.tobytes()
        self._started = bool(
            self._lease.fenced(
                _PUBLISH,
                [keys.record, keys.published, keys.topology],
                [
                    progress.model_dump_json(),
                    -1 if whole else self._length,
                    len(patches),
                    *patches,
                    *(item for pair in fields.items() for item in pair),
                ],
            )
        )
        size = sum(len(patch) + 16 for patch in patches)
        if whole:
            self._length, self._whole_bytes, self._patch_bytes = len(patches), size, 0
        else:
            self._length, self._patch_bytes = self._length + len(patches), self._patch_bytes + size
        return self._started


@dataclass(frozen=True, slots=True)
class Publication:
    """One published state of a graph."""

    progress: Progress
    stale: bool
    settings: GraphSettings
    topology: Topology
    vectors: Arrays
    """The sums of the path backend, the scores of the other live measures, and the `groups`."""
    revision: str
    """Changes when the vectors or the topology do."""
    epoch: str
    """Changes when the log of patches is replaced by a new one."""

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
        nodes = self.topology.nodes
        extent = Extent(len(nodes.names), len(nodes.slots), self.settings.directed)
        return method_of(self.settings).totals(self.vectors, extent)

    def state(self) -> GraphState:
        """The graph with its live path totals, and without communities. Each sum is one part."""
        config, topology = replace(config_of(self.settings), communities=None), self.topology
        return GraphState(
            config,
            topology.nodes.names,
            topology.edges,
            self.vectors if "reach_in" in self.vectors else None,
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
        self.incarnation: str | None = None
        self.latest: Publication | None = None
        self.failure: str | None = None

    async def refresh(self) -> None:
        """Catch up. `latest` stays None until an engine has published the graph."""
        keys, old = self._keys, self.latest
        reply = await self._fetch(
            [keys.record, keys.lease, keys.published, keys.topology],
            [old.epoch, old.topology.length, old.revision] if old else ["", 0, ""],
        )
        if reply is None:
            self.incarnation = self.latest = None
            raise unknown_graph(self._name)
        if isinstance(reply, int):
            self.latest, self.failure = None, str(newer_format("It", reply))
            return
        incarnation, failure, *state = reply
        if incarnation.decode() != self.incarnation:
            self.incarnation, old = incarnation.decode(), None
        self.failure = failure and failure.decode()
        new = _publication(old, _Fetched._make(state)) if state else None
        # A restarted Redis has no publication, or an old one, until an engine is back.
        if old and (new is None or (new.stale and not reaches(new.version, old.version))):
            new = replace(old, stale=True)
        self.latest = new


class _Fetched(NamedTuple):
    """What the script `_FETCH` returns about a publication."""

    current: int | None
    """Whether the engine that published it still holds the lease."""
    progress: bytes
    settings: bytes
    epoch: bytes
    revision: bytes
    vectors: list[list[bytes]]
    """The name, type and bytes of each vector. Empty if the reader has this revision."""
    patches: list[bytes]


def _publication(old: Publication | None, fetched: _Fetched) -> Publication:
    progress, stale = Progress.model_validate_json(fetched.progress), not fetched.current
    epoch, revision, vectors = fetched.epoch.decode(), fetched.revision.decode(), fetched.vectors
    if old and old.revision == revision:
        return replace(old, progress=progress, stale=stale)
    earlier = old.topology if old and old.epoch == epoch else Topology()
    return Publication(
        progress=progress,
        stale=stale,
        settings=GraphSettings.model_validate_json(fetched.settings, extra="ignore"),
        topology=earlier.extended(fetched.patches),
        vectors={name.decode(): np.frombuffer(data, kind.decode()) for name, kind, data in vectors},
        revision=revision,
        epoch=epoch,
    )


async def notices(client: AsyncClient) -> AsyncIterator[tuple[str | None, bool]]:
    """Yield the name of each graph that has changed, and whether more than its scores changed.

    The first name is None, which means any graph: changes before the subscription were missed.
    """
    async with client.pubsub() as channels:
        await channels.subscribe(PUBLISHED_CHANNEL, CATALOG_CHANNEL)
        while True:
            if (message := await channels.get_message(timeout=1)) is None:
                continue
            if message["type"] == "message":
                yield (
                    message["data"].decode(errors="replace"),
                    message["channel"].decode() == CATALOG_CHANNEL,
                )
            else:
                yield None, True
