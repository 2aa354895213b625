"""Real processes for tests. Everything listens on loopback or on a Unix socket."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
import redis

from service.cli.serve.valkey import server_binary
from tests.support.api import Api
from tests.support.forks import COMMAND, Fork
from tests.support.in_process import call_main, records_with

FIRST_START_SECONDS = 180


def eventually(check, seconds=20):
    """Call `check` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"{check} did not come true in {seconds} s"
        time.sleep(0.02)
    return result


def skip_outside_ci(reason):
    """Something that the test needs is missing. In CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def environment(**settings):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("CENTRALIVE_")
    }
    return inherited | {
        f"CENTRALIVE_{name.upper()}": str(value) for name, value in settings.items()
    }


def run(*arguments, stdin="", **settings):
    """Run `centralive` to its end, in this process if the command allows it."""
    # These take over the signals and the logging of their process.
    if arguments and arguments[0] in ("serve", "api", "engine", "kafka"):
        assert not stdin, "use run_process"
        return _run_forked(arguments, environment(**settings))
    return call_main(arguments, stdin, environment(**settings))


def _run_forked(arguments, env):
    with tempfile.TemporaryDirectory() as folder:
        stdout, stderr = Path(folder, "stdout"), Path(folder, "stderr")
        process = Fork(arguments, env, os.curdir, stdout, stderr)
        try:
            status = process.wait(FIRST_START_SECONDS)
        finally:
            process.kill()
        return subprocess.CompletedProcess(
            arguments, status, stdout.read_text(), stderr.read_text()
        )


def run_process(*arguments, stdin="", **settings):
    """Run `centralive` to its end in a new interpreter."""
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
        self._command, self._log, self._env, self._cwd = list(map(str, command)), log, env, cwd
        self.start()

    def start(self):
        with self._log.open("wb") as output:
            self.popen = subprocess.Popen(
                self._command, env=self._env, cwd=self._cwd, stdout=output, stderr=output
            )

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
        assert not isinstance(self.popen, Fork), "only a fresh process has children"
        return psutil.Process(self.popen.pid).children(recursive=True)

    def logged(self, message):
        return records_with(message, self.output)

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


class ForkedProcess(Process):
    """`centralive` from the fork server. The command is only its arguments."""

    def start(self):
        self._log.write_bytes(b"")
        self.popen = Fork(self._command, self._env, self._cwd, self._log, self._log)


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
    """Starts processes in a scratch folder, and ends them all afterwards.

    `centralive` comes from the fork server. With `fresh=True` it starts in a new interpreter, and
    so do its children. Other keywords are settings.
    """

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="centralive-"))
        self._processes, self._sockets = [], []

    def spawn(self, command, env=None, kind=Process):
        log = self.folder / f"{len(self._processes)}.log"
        self._processes.append(kind(command, log, env, self.folder))
        return self._processes[-1]

    def centralive(self, *arguments, fresh=False, **settings):
        if fresh:
            return self.spawn([*COMMAND, *arguments], environment(**settings))
        return self.spawn(arguments, environment(**settings), ForkedProcess)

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
            skip_outside_ci("redis-server is not installed")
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

    def stack(self, kind="valkey", *, fresh=False, **settings):
        """A server, an engine and an API process, once ready. `fresh` is for the engine."""
        server = self.server(kind)
        engine, api = self.engine(server, fresh=fresh, **settings), self.api(server, **settings)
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
