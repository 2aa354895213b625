"""Checkpoints: a graph with its settings, scores and position in the stream.

They live in one hash. `kept` has the manifests of the newest two, a line each, and `<id>:<n>` are
their parts. A checkpoint exists once its manifest is in `kept`, so writing one is atomic.
"""

import hashlib
import io
import json
import logging
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import BaseModel

from api_schemas.graphs import GraphSettings
from api_schemas.monitoring import Rule
from engine.communities.state import CommunityRules, CommunityState, Groups
from engine.graph.edges import Edges
from engine.graph.retention import ExpiryState
from engine.state import GraphState
from service.scoring.conversions import config_of
from service.store.formats import FORMAT, require_known_format
from service.store.leases import Lease
from service.store.progress import Progress

log = logging.getLogger(__name__)

PART_BYTES = 8 * 2**20
"""Far below Redis's 512 MB for a value, so that no single write holds it up for long."""

_PARTS = ("parts.edges", "parts.times", "parts.weights")

_PUT_PART = "return redis.call('HSET', KEYS[2], ARGV[3], ARGV[4])"

_DROP_UNLISTED = """
local kept = redis.call('HGET', KEYS[2], 'kept') or ''
for _, field in ipairs(redis.call('HKEYS', KEYS[2])) do
    local id = string.match(field, '^(.+):')
    if id and not string.find(kept, id, 1, true) then redis.call('HDEL', KEYS[2], field) end
end
"""

_COMMIT = f"""
redis.call('HSET', KEYS[2], 'kept', ARGV[3])
-- What has been published meanwhile is further on. Writing it again makes it persistent.
redis.call('HSET', KEYS[3], 'progress', ARGV[6] == '1' and redis.call('HGET', KEYS[3], 'progress')
    or ARGV[4])
{_DROP_UNLISTED}
local trimmed = redis.call('XTRIM', KEYS[4], 'MINID', ARGV[5])
return redis.call('HEXISTS', KEYS[3], 'removed') == 0 and 0
    or redis.call('HINCRBY', KEYS[3], 'removed', trimmed)
"""


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """All that an engine needs to carry on from a point in the stream."""

    settings: GraphSettings
    progress: Progress
    state: GraphState
    rules: Mapping[str, Rule] = field(default_factory=dict)
    """By the version that added each."""

    @classmethod
    def empty(cls, settings: GraphSettings) -> "Checkpoint":
        """The graph before its first entry."""
        progress = Progress(follows_clock=settings.clock == "mixed")
        return cls(settings, progress, GraphState(config_of(settings)))


class _Manifest(BaseModel):
    format: int
    id: str
    version: str
    parts: int
    sha256: str


class _Header(BaseModel):
    settings: GraphSettings
    progress: Progress
    names: list[str | None]
    last_community: int = 0
    attributes: list[tuple[int, Any]] = []
    rules: dict[str, Rule] = {}


class _Parts(io.RawIOBase):
    """A file that hands on what is written to it, so that no archive is ever whole in memory."""

    def __init__(self, put: Callable[[int, bytes], None]) -> None:
        self._put = put
        self.count, self.digest = 0, hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        part = bytes(data[:PART_BYTES])
        self._put(self.count, part)
        self.count += 1
        self.digest.update(part)
        return len(part)


class Checkpoints:
    """One graph's checkpoints, as its owner sees them."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._key = lease.keys.checkpoints
        self._last_good: _Manifest | None = None
        self.holds_back_trimming = False
        """Whether the stream still has entries that the newest checkpoint covers."""

    def load(self) -> Checkpoint | None:
        """The newest checkpoint that is whole. One from a later release is an error."""
        manifests = self._manifests()
        self.holds_back_trimming = len(manifests) == 1 or len({m.version for m in manifests}) > 1
        for manifest in manifests:
            archive = io.BytesIO()
            for number in range(manifest.parts):
                part: Any = self._lease.client.hget(self._key, f"{manifest.id}:{number}")
                archive.write(part or b"")
            if hashlib.file_digest(archive, "sha256").hexdigest() == manifest.sha256:
                self._last_good = manifest
                archive.seek(0)
                return _decode(archive)
            self._warn(f"the checkpoint of version {manifest.version} is corrupt")
        return None

    def save(self, checkpoint: Checkpoint, *, in_background: bool = False) -> None:
        """Add a checkpoint, keep the last good one, and trim the stream behind that."""
        keys, name = self._lease.keys, secrets.token_hex(6)

        def put(number: int, part: bytes) -> None:
            self._lease.fenced(_PUT_PART, [self._key], [f"{name}:{number}", part])

        self._lease.fenced(_DROP_UNLISTED + "return 1", [self._key])
        parts = _Parts(put)
        with io.BufferedWriter(parts, PART_BYTES) as archive:
            np.savez(archive, allow_pickle=False, **_arrays_of(checkpoint))
        manifest = _Manifest(
            format=FORMAT,
            id=name,
            version=checkpoint.progress.version,
            parts=parts.count,
            sha256=parts.digest.hexdigest(),
        )
        older = self._last_good
        self._lease.fenced(
            _COMMIT,
            [self._key, keys.record, keys.events],
            [
                "\n".join(each.model_dump_json() for each in (manifest, older) if each),
                checkpoint.progress.model_dump_json(),
                # Trim only up to the older one: if the new one is damaged, replay starts there.
                older.version if older else "0-0",
                int(in_background),
            ],
        )
        self._last_good = manifest
        self.holds_back_trimming = older is None or older.version != manifest.version

    def _manifests(self) -> list[_Manifest]:
        kept: Any = self._lease.client.hget(self._key, "kept")
        manifests = []
        for line in (kept or b"").splitlines():
            try:
                require_known_format("A checkpoint", json.loads(line)["format"])
                manifests.append(_Manifest.model_validate_json(line))
            except (ValueError, LookupError, TypeError):
                self._warn("the manifest of a checkpoint is corrupt")
        return manifests

    def _warn(self, trouble: str) -> None:
        log.warning("%s; going further back", trouble, extra={"graph": self._lease.name})


def _arrays_of(checkpoint: Checkpoint) -> dict[str, Any]:
    state = checkpoint.state
    header = _Header(
        settings=checkpoint.settings,
        progress=checkpoint.progress,
        names=state.names,
        attributes=list(state.attributes.items()),
        rules=dict(checkpoint.rules),
    )
    columns = state.edges._asdict().items()
    arrays: dict[str, Any] = {name: column for name, column in columns if column is not None}
    if (state.edges.weights == 1).all():
        del arrays["weights"]
    arrays |= zip(_PARTS, state.expiry.parts or (), strict=False)
    if state.expiry.holds is not None:
        arrays["holds"] = state.expiry.holds
    if found := state.communities:
        header.last_community = found.last_id
        listed = found.groups._asdict() | {"order": found.order, **found.notes}
        arrays |= {f"communities.{name}": array for name, array in listed.items()}
    arrays |= {f"paths.{name}": array for name, array in (state.sums or {}).items()}
    return {"header": np.frombuffer(header.model_dump_json().encode(), np.uint8), **arrays}


def _decode(archive: io.BytesIO) -> Checkpoint:
    with np.load(archive, allow_pickle=False) as arrays:
        header = _Header.model_validate_json(arrays["header"].tobytes())
        config = config_of(header.settings)
        sums = {
            # Formats 1 and 2 have another name for the rounding errors.
            name.removeprefix("paths.").replace("_turnover", "_rounding"): arrays[name]
            for name in arrays.files
            if name.startswith("paths.")
        }
        columns = {name: arrays[name] for name in Edges._fields if name in arrays}
        # Formats 1 and 2 have no edge ids, so their edges are numbered here.
        edges = Edges.between(columns["tails"], columns["heads"])._replace(**columns)
        rules = config.communities
        parts: Any = tuple(arrays[name] for name in _PARTS if name in arrays)
        state = GraphState(
            config=config,
            names=header.names,
            edges=edges,
            sums=sums or None,
            event_time=header.progress.event_time,
            communities=_communities(rules, header, arrays) if rules else None,
            expiry=ExpiryState(parts or None, arrays.get("holds")),
            attributes=dict(header.attributes),
        )
    return Checkpoint(header.settings, header.progress, state, header.rules)


def _communities(
    rules: CommunityRules, header: _Header, arrays: Mapping[str, Any]
) -> CommunityState:
    stored = {
        name.removeprefix("communities."): arrays[name]
        for name in arrays
        if name.startswith("communities.")
    }
    return CommunityState(
        rules=rules,
        groups=Groups._make(stored.pop(name) for name in Groups._fields),
        order=stored.pop("order"),
        notes=stored,
        last_id=header.last_community,
    )
