"""Real processes for tests. Everything listens on loopback or on a Unix socket."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
import redis

from service.cli.serve.valkey import server_binary
from tests.support.api import Api

COMMAND = [sys.executable, "-P", "-m", "service"]
FIRST_START_SECONDS = 180


def eventually(check, seconds=20):
    """Call `check` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"{check} did not come true in {seconds} s"
        time.sleep(0.02)
    return result


def environment(**settings):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("CENTRALIVE_")
    }
    return inherited | {
        f"CENTRALIVE_{name.upper()}": str(value) for name, value in settings.items()
    }


def run(*arguments, stdin="", **settings):
    """Run `centralive` to its end."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=environment(**settings),
        input=stdin,
        capture_output=True,
        text=True,
        timeout=FIRST_START_SECONDS,
        check=False,
    )


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """A command whose output goes to a file."""

    def __init__(self, command, log, env=None, cwd=None):
        self._start = lambda output: subprocess.Popen(
            list(map(str, command)), env=env, cwd=cwd, stdout=output, stderr=output
        )
        self._log = log
        self.start()

    def start(self):
        with self._log.open("wb") as output:
            self.popen = self._start(output)

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, pattern):
        def found():
            alive = self.popen.poll() is None
            match = re.search(pattern, self.output)
            assert match or alive, self.output
            return match

        return eventually(found, FIRST_START_SECONDS)

    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def logged(self, message):
        """The log records that have some words in their message."""
        lines = [line for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [record for record in map(json.loads, lines) if message in record["message"]]

    def child(self, word):
        """The running child that has a word in its command line, if there is one."""
        for child in psutil.Process(self.popen.pid).children():
            with contextlib.suppress(psutil.Error):
                if word in [Path(part.split(" ")[0]).name for part in child.cmdline()[:5]]:
                    return child
        return None

    def send(self, number):
        self.popen.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        self.send(signal.SIGCONT)
        self.send(number)
        return self.popen.wait(30)

    def kill(self):
        self.stop(signal.SIGKILL)


class Server(Process):
    """Redis or Valkey, with every write on disk before it is acknowledged."""

    def __init__(self, binary, folder, options):
        path = folder / "redis.sock"
        self.url = f"unix://{path}"
        self.client = redis.Redis.from_url(self.url, protocol=2)
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""]
        command = [binary, "--port", 0, "--unixsocket", path, "--dir", folder, *durable, *options]
        super().__init__(command, folder / "redis.log")

    def start(self):
        super().start()
        eventually(self._answers)

    def _answers(self):
        with contextlib.suppress(redis.RedisError):
            return self.client.ping()
        return False


class Stack(NamedTuple):
    server: Server
    engine: Process
    api_process: Process
    api: Api


class Lab:
    """Starts processes in a scratch folder, and ends them all afterwards."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="centralive-"))
        self._processes, self._sockets = [], []

    def spawn(self, command, env=None):
        log = self.folder / f"{len(self._processes)}.log"
        self._processes.append(Process(command, log, env, self.folder))
        return self._processes[-1]

    def centralive(self, *arguments, **settings):
        return self.spawn([*COMMAND, *arguments], environment(**settings))

    def serve(self, *arguments, **settings):
        """`centralive serve`, once it is ready. Its `api` is a client and its `redis` another."""
        process = self.centralive("serve", "--port", 0, *arguments, **settings)
        process.wait_for("Stop with Ctrl-C")
        process.api = Api(process.wait_for(r"ready at (\S+)")[1])
        if embedded := re.search(r"listens at (\S+)", process.output):
            process.redis = redis.Redis.from_url(embedded[1], protocol=2)
        return process

    def server(self, kind="valkey", options=()):
        binary = server_binary() if kind == "valkey" else shutil.which("redis-server")
        if binary is None:
            assert not os.environ.get("CI"), "CI must install redis-server"
            pytest.skip("redis-server is not installed")
        folder = self.folder / f"{kind}-{len(self._processes)}"
        folder.mkdir()
        self._processes.append(Server(binary, folder, options))
        return self._processes[-1]

    def api(self, server, **settings):
        process = self.centralive("api", "--redis-url", server.url, **{"port": 0, **settings})
        process.api = Api(process.wait_for(r'"url": "([^"]+)"')[1])
        return process

    def engine(self, server, **settings):
        return self.centralive("engine", "--redis-url", server.url, **settings)

    def stack(self, kind="valkey", **settings):
        """A server, an engine and an API process, each on its own, once they are ready."""
        server = self.server(kind)
        engine, api = self.engine(server, **settings), self.api(server, **settings)
        eventually(lambda: api.api.get("/readyz").is_success, FIRST_START_SECONDS)
        return Stack(server, engine, api, api.api)

    def unused_port(self):
        """A loopback port that is ours, and refuses connections."""
        self._sockets.append(held := socket.socket())
        held.bind(("127.0.0.1", 0))
        return held.getsockname()[1]

    def close(self):
        for held in self._sockets:
            held.close()
        for process in reversed(self._processes):
            if process.popen.poll() is None:
                process.kill()
            print(process.output[-4000:])
        shutil.rmtree(self.folder, ignore_errors=True)
