"""Reading a large edge list against igraph's `Read_Ncol`, and storing it in Redis."""

import asyncio
import hashlib
import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from api_schemas.graphs import GraphSettings
from benchmarks.measuring import duration, heading, ratio, row, timed
from service.cli.opening import open_graph
from service.cli.serve.valkey import EmbeddedValkey
from service.files.loads import Load, prepare_load
from service.settings import Settings, load_settings
from service.store.connection import connect, connect_async
from service.store.intake import Intake, Submission
from service.store.server_check import greet_server

_EDGES_PER_NODE = 5


class Reading(NamedTuple):
    """What one reader took, and what it found."""

    seconds: float
    digest: str
    peak_bytes: int = 0
    idle_bytes: int = 0
    storing_seconds: float = 0
    longest_command_seconds: float = 0


def run(nodes: int = 1_000_000) -> None:
    """Read a generated file and a tenth of it. Each reader gets a new process."""
    heading(
        "Loading an edge list",
        "Edges",
        "File",
        "Reading",
        "igraph",
        "Ratio",
        "Peak memory",
        "Above idle",
        "Into Redis",
        "Longest command",
    )
    for size in nodes // 10, nodes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "edges.txt")
            write_edges(path, size)
            ours, theirs = _in_a_child(_read_and_store, path), _in_a_child(_read_with_igraph, path)
            file_bytes = path.stat().st_size
        if ours.digest != theirs.digest:
            raise AssertionError("the nodes or the edges are not those that igraph has read")
        row(
            f"{size * _EDGES_PER_NODE:,}",
            f"{file_bytes / 1e6:.0f} MB",
            duration(ours.seconds),
            duration(theirs.seconds),
            ratio(theirs.seconds / ours.seconds),
            f"{ours.peak_bytes / 1e6:.0f} MB",
            f"{ratio((ours.peak_bytes - ours.idle_bytes) / file_bytes)} the file",
            duration(ours.storing_seconds),
            duration(ours.longest_command_seconds),
        )


def write_edges(path: Path, nodes: int) -> None:
    """Each node links to five earlier ones, mostly to the oldest. The lines are shuffled."""
    rng = np.random.default_rng(1)
    sources = rng.permutation(np.arange(1, nodes + 1).repeat(_EDGES_PER_NODE))
    targets = (sources * rng.random(len(sources)) ** 2).astype(np.int64)
    with path.open("w") as file:
        for part in np.array_split(np.column_stack([sources, targets]), 100):
            file.write("%d %d\n" * len(part) % tuple(part.ravel().tolist()))


def _in_a_child(read: Callable[[Path], Reading], path: Path) -> Reading:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(read, path).result()


def _read_and_store(path: Path) -> Reading:
    settings, idle = load_settings(), psutil.Process().memory_info().rss

    def read() -> Load:
        return prepare_load(path.name, open_graph(path, {}, settings), GraphSettings(), settings)

    seconds, (_, batch) = timed(read)
    peak = _peak_bytes()
    server = EmbeddedValkey(path.parent / "data", 0)
    with subprocess.Popen(server.command()) as process:
        try:
            settings = load_settings(redis_url=server.url)
            greet_server(settings)
            client = connect(settings)
            client.config_set("slowlog-log-slower-than", "0")
            began = time.perf_counter()
            asyncio.run(_store(Submission.of(batch), settings))
            storing = time.perf_counter() - began
            commands: Any = client.slowlog_get(128)
        finally:
            process.terminate()
    longest = max(command["duration"] for command in commands) / 1e6
    return Reading(seconds, _digest(batch.ids, batch.ends), peak, idle, storing, longest)


async def _store(submission: Submission, settings: Settings) -> None:
    async with connect_async(settings) as client:
        file = submission._replace(is_file=True, new_graph=GraphSettings())
        await Intake(client, settings).append("loaded", file, "key")


def _read_with_igraph(path: Path) -> Reading:
    import igraph  # noqa: PLC0415

    seconds, graph = timed(lambda: igraph.Graph.Read_Ncol(str(path), directed=False))
    return Reading(seconds, _digest(graph.vs["name"], np.array(graph.get_edgelist())))


def _digest(ids: list[str], ends: Any) -> str:
    """Both readers number the nodes in the order in which the file first names them."""
    edges = np.sort(ends, axis=1).astype(np.uint32).tobytes()
    return hashlib.sha256(" ".join(ids).encode() + edges).hexdigest()


def _peak_bytes() -> int:
    """`getrusage` would count the peak of the parent process too."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
