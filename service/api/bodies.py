"""Reads request bodies, within limits. The content type does not matter: `curl -d` just works."""

import asyncio
import contextlib
import io
import json
import re
import zlib
from codecs import BOM_UTF8
from typing import Any, NamedTuple, TypeVar

import numpy as np
from fastapi import Request
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from api_schemas.base import explain, show
from api_schemas.events import BadEventError
from engine.graph.batch import EventBatch
from service.errors import (
    InvalidError,
    MalformedError,
    ServiceError,
    TooLargeError,
    UnsupportedError,
    bad_event,
)
from service.settings import Settings
from service.store.stream import check_objects

Model = TypeVar("Model", bound=BaseModel)

_VALUES_PER_EVENT = 6
_ARRAY_START, _COMMA = re.compile(r"\s*\[\s*"), re.compile(r"\s*,\s*")
_NESTING = bytes(1 if byte in b"[{" else 255 if byte in b"]}" else 0 for byte in range(256))


class _Limit(NamedTuple):
    setting: str
    size: int


async def read_body(request: Request, settings: Settings, setting: str) -> bytes:
    """The body, decompressed. Reading stops as soon as it is known to be too large."""
    limit = _Limit(setting, getattr(settings, setting))
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip", "deflate"):
        raise UnsupportedError(f"Content-Encoding is {show(encoding)}. Use gzip, deflate or none.")
    _check_size(int(request.headers.get("content-length", 0)), limit)
    body = io.BytesIO()
    async for chunk in request.stream():
        body.write(chunk)
        _check_size(body.tell(), limit)
    plain = body.getvalue()
    return plain if encoding == "identity" else await asyncio.to_thread(_inflate, plain, limit)


async def read_text(request: Request, settings: Settings, setting: str = "max_body_bytes") -> bytes:
    """The same without a byte-order mark. A file keeps that, since `nodes_from` counts it."""
    return (await read_body(request, settings, setting)).removeprefix(BOM_UTF8)


async def read_json_text(request: Request, settings: Settings) -> bytes:
    """A JSON body that is small enough to parse in the event loop. An empty one counts as `{}`."""
    tighter = min("max_request_bytes", "max_body_bytes", key=lambda name: getattr(settings, name))
    body = await read_text(request, settings, tighter)
    _check_depth(body, settings)
    return body.strip() or b"{}"


async def read_model(request: Request, model: type[Model], settings: Settings) -> Model:
    """The body as a model."""
    try:
        return model.model_validate_json(await read_json_text(request, settings))
    except ValidationError as failure:
        error = failure.errors()[0]
        if error["type"] == "json_invalid":
            raise MalformedError(f"The body is not valid JSON: {error['ctx']['error']}.") from None
        field = str(error["loc"][0]) if error["loc"] else None
        raise InvalidError(explain(error, error["loc"]), field=field) from None


def parse_batch(body: bytes, settings: Settings) -> EventBatch:
    """The events in one JSON object, a JSON array, or one object on each line."""
    most = settings.max_batch_events
    # Parsing takes some 30 times the size of a body in memory, so its items are counted first.
    if _too_many_items(body, most) and _too_many_items(_outside_strings(body), most):
        raise _too_many_events(most)
    try:
        objects = _decode_batch(body)
        if len(objects) > most:
            raise _too_many_events(most)
        return check_objects(objects, settings.max_id_length)
    except (MalformedError, BadEventError) as error:
        # Valid events are shallow, so only a batch that failed can be nested too deeply.
        _check_depth(body, settings)
        raise _refusal(error) from None


def _too_many_items(text: bytes, most_events: int) -> bool:
    values = text.count(b",") + text.count(b"[")
    described = min(text.count(b":{") + text.count(b": {"), most_events)  # Those are attributes.
    objects = text.count(b"{") - described
    return objects > most_events or values > _VALUES_PER_EVENT * most_events + 2000


def _too_many_events(most: int) -> TooLargeError:
    return TooLargeError(
        f"The batch is over the limit max_batch_events of {most}. Send it in parts.",
        limit="max_batch_events",
    )


def _outside_strings(body: bytes) -> bytes:
    text = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    return text[~np.logical_xor.accumulate(text == ord('"'))].tobytes()


def _refusal(error: MalformedError | BadEventError) -> ServiceError:
    if isinstance(error, MalformedError):
        return error
    return bad_event(error.position, error.field, str(error), limit=error.limit)


def _decode_batch(body: bytes) -> list[Any]:
    if not body.strip():
        raise MalformedError(
            'The body is empty. Send events such as {"source": "a", "target": "b"}.'
        )
    try:
        document = from_json(body)
    except ValueError as error:
        if body.lstrip().startswith(b"{") and "trailing characters" in str(error):
            return _decode_lines(body)
        position = _count_whole_events(body)
        raise MalformedError(
            f"events[{position}]: this is not valid JSON: {error}.", position=position
        ) from None
    return document if isinstance(document, list) else [document]


def _count_whole_events(body: bytes) -> int:
    """How many items of a broken array come before the fault."""
    text, decoder, count = body.decode(errors="replace"), json.JSONDecoder(), 0
    gap = _ARRAY_START.match(text)
    with contextlib.suppress(ValueError, RecursionError):
        while gap and (gap := _COMMA.match(text, decoder.raw_decode(text, gap.end())[1])):
            count += 1
    return count


def _decode_lines(body: bytes) -> list[Any]:
    objects: list[Any] = []
    for number, line in enumerate(body.splitlines(), 1):
        try:
            if line.strip():
                objects.append(from_json(line))
        except ValueError as error:
            cause = str(error).replace("line 1 ", "")
            raise MalformedError(
                f"events[{len(objects)}]: line {number} is not valid JSON: {cause}. "
                "Put one event on each line, or all in an array.",
                position=len(objects),
            ) from None
    return objects


def _inflate(data: bytes, limit: _Limit) -> bytes:
    plain = bytearray()
    for _ in range(1000):  # A gzip file may be several, one after another.
        inflater = zlib.decompressobj(wbits=32 + zlib.MAX_WBITS)
        try:
            plain += inflater.decompress(data, limit.size + 1 - len(plain))
        except zlib.error:
            break
        _check_size(len(plain), limit)
        if not inflater.eof:
            break
        if not (data := inflater.unused_data):
            return bytes(plain)
    raise MalformedError("The body is cut short, or not compressed as Content-Encoding says.")


def _check_size(size: int, limit: _Limit) -> None:
    if size > limit.size:
        raise TooLargeError(
            f"The body is over the limit {limit.setting} of {limit.size}. Send it in parts.",
            limit=limit.setting,
        )


def _check_depth(body: bytes, settings: Settings) -> None:
    steps = _outside_strings(body).translate(_NESTING).replace(b"\0", b"")
    depth = np.cumsum(np.frombuffer(steps, np.int8), dtype=np.int32).max(initial=0)
    if depth > settings.max_json_depth:
        raise InvalidError(
            f"The JSON is nested {depth} deep, over the limit max_json_depth of "
            f"{settings.max_json_depth}. Flatten it.",
            limit="max_json_depth",
        )
