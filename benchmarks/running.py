"""A real `centralive serve` to measure."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import httpx
import psutil

from benchmarks.graphs import Edge, Sample
from service.files.writers.csv_text import write_csv

GRAPH = "/v1/graphs/default"


class Service:
    """Serves the graph `default` on a free loopback port, by default with the default settings."""

    def __init__(self, folder: Path, arguments: Sequence[str], **settings: object) -> None:
        command = [sys.executable, "-P", "-m", "service", "serve", "--port=0", *arguments]
        environment = {
            name: value for name, value in os.environ.items() if "CENTRALIVE" not in name
        }
        for name, value in {"log_level": "warning", **settings}.items():
            environment[f"CENTRALIVE_{name.upper()}"] = str(value)
        began = time.perf_counter()
        self._process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
        )
        assert self._process.stdout is not None
        output = ""
        while "Stop with" not in output:
            if not (line := self._process.stdout.readline()):
                raise RuntimeError(f"serve did not start:\n{output}")
            output += line
        self.start_seconds = time.perf_counter() - began
        self.url, self.redis_url = re.findall(r"(?:ready|listens) at (\S+)", output)
        self.http = httpx.Client(base_url=self.url, timeout=600, trust_env=False)

    def post(self, events: object, **query: Any) -> str:
        """Post events, and return their version."""
        response = self.http.post(f"{GRAPH}/events", json=events, params=query)
        return str(response.raise_for_status().json()["version"])

    def get(self, path: str = "", **query: Any) -> Any:
        """Read about the graph."""
        return self.http.get(GRAPH + path, params=query).raise_for_status().json()

    def scores(self, measure: str, version: str) -> dict[str, float]:
        """Every node's score, once the graph has come to rest at a version."""
        scores: dict[str, float] = {}
        query = {"limit": 10_000, "min_version": version, "timeout": 600}
        while items := self.get(f"/rankings/{measure}", offset=len(scores), **query)["items"]:
            scores |= {item["node"]: item["score"] for item in items}
        return scores

    def megabytes(self) -> dict[str, float]:
        """The resident memory of each process."""
        return {role: child.memory_info().rss / 1e6 for role, child in self._children().items()}

    def peak_engine_megabytes(self) -> float:
        """The most memory that the engine has had. Only Linux knows; elsewhere, what it has now."""
        status = Path(f"/proc/{self._children()['engine'].pid}/status")
        peak = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
        return int(peak[1]) * 1024 / 1e6 if peak else self.megabytes()["engine"]

    def _children(self) -> dict[str, psutil.Process]:
        return {
            role: child
            for role in ("api", "engine", "valkey")
            for child in psutil.Process(self._process.pid).children()
            if role in child.cmdline() or child.name().startswith(role)
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """Stop all of its processes."""
        self.http.close()
        self._process.terminate()
        self._process.communicate()


@contextmanager
def prepared(sample: Sample) -> Iterator[tuple[Path, list[str]]]:
    """A scratch folder with the sample in a file, and the arguments that serve it."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edges.csv").write_text(write_csv(["source", "target"], sample.edges))
        yield Path(folder), ["edges.csv", "--directed" if sample.directed else "--undirected"]


@contextmanager
def serving(sample: Sample) -> Iterator[Service]:
    """A service that has the sample loaded."""
    with prepared(sample) as (folder, arguments), Service(folder, arguments) as service:
        yield service


def event(op: str, edge: Edge) -> dict[str, str]:
    """An edge event."""
    return {"op": op, "source": edge[0], "target": edge[1]}
