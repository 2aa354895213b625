"""Starts and stops a consumer process."""

import asyncio
import logging
import os
import re
import secrets
import signal
import socket
import threading
import time

from pydantic_core import to_json

from api_schemas.base import show
from api_schemas.graphs import GraphSettings
from service.errors import ConflictError, InvalidError, NotFoundError, UnavailableError
from service.kafka.broker import OutOfRangeError, Topic
from service.kafka.decoding import Decoder
from service.kafka.feed import Feed, Job
from service.kafka.writer import Writer
from service.logs import set_up_logs
from service.scoring.conversions import metric_of
from service.scoring.settings import new_settings
from service.settings import Settings
from service.store.catalog import Catalog, GraphRecord, check_graph_name
from service.store.connection import OUTAGES, connect_async, will_pass
from service.store.offsets import Offsets, OutdatedError, Reader
from service.store.server_check import greet_server

log = logging.getLogger(__name__)

_SECONDS_TO_STOP = 10


def run_consumer(job: Job, settings: Settings) -> None:
    """Feed a graph until SIGTERM or SIGINT."""
    check_graph_name(job.graph)
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", job.topic):
        raise InvalidError(f"--topic is {show(job.topic)}. Name one topic.")
    set_up_logs("kafka", settings)
    topic = Topic(job.properties, job.topic)
    greet_server(settings)
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler must not take the event's lock: the interrupted code may hold it.
        signal.signal(
            number, lambda *_: threading.Thread(target=_stop, args=[stop], daemon=True).start()
        )
    try:
        asyncio.run(_consume(job, settings, topic, stop))
    except OUTAGES as error:
        raise UnavailableError(f"Redis refuses: {error}") from None
    log.info("stopped")


async def _consume(job: Job, settings: Settings, topic: Topic, stop: threading.Event) -> None:
    name, may_create = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}", True
    async with connect_async(settings) as client:
        catalog = Catalog(client, settings)
        while record := await _find_graph(catalog, job, stop, may_create=may_create):
            _require_wanted(job, record.status.settings)
            # Consumers of two graphs must not share a group: each would get only some partitions.
            group = job.group or f"centralive.{job.graph}.{job.topic[:150]}.{record.incarnation}"
            offsets = Offsets(client, job.graph, Reader(record.incarnation, job.topic, group, name))
            decoder = Decoder(job.mapping, metric_of(record.status.settings), settings)
            writer = Writer(client, settings, offsets, decoder)
            try:
                await Feed(job, settings, topic, offsets, writer).run(stop)
            except (NotFoundError, OutdatedError, OutOfRangeError) as change:
                log.warning("starting again", extra={"graph": job.graph, "cause": str(change)})
                await asyncio.sleep(0.25)
            may_create = False


async def _find_graph(
    catalog: Catalog, job: Job, stop: threading.Event, *, may_create: bool
) -> GraphRecord | None:
    """None once the process is to stop. A graph that somebody has deleted is not created again."""
    has_told = False
    while not stop.is_set():
        try:
            if record := await catalog.find(job.graph):
                return record
            if may_create:
                await catalog.create(job.graph, new_settings(job.wanted))
                continue
            cause = "It was deleted."
        except OUTAGES as error:
            if not will_pass(error):
                raise
            cause = str(error)
        if not has_told:
            log.warning("waiting for the graph", extra={"graph": job.graph, "cause": cause})
        has_told = True
        await asyncio.sleep(0.25)
    return None


def _require_wanted(job: Job, present: GraphSettings) -> None:
    wanted = new_settings(present.model_dump() | job.wanted) if job.wanted else present
    for name in job.wanted:
        if (value := getattr(present, name)) != getattr(wanted, name):
            raise ConflictError(
                f"Graph {job.graph!r} exists with another {name.removesuffix('_seconds')}: "
                f"{to_json(value).decode()}. Use another graph."
            )
    mapping = job.mapping
    if present.distance == "length" and mapping.has("source") and not mapping.has("length"):
        raise InvalidError(f"The distance of graph {job.graph!r} is length. Add length to --map.")


def _stop(stop: threading.Event) -> None:
    stop.set()
    time.sleep(_SECONDS_TO_STOP)
    log.warning("stopping without leaving the group, because Kafka or Redis does not answer")
    os._exit(0)
