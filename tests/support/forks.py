"""Starts `centralive` as a real process without waiting for its imports.

A new interpreter spends about two seconds on imports and on loading kernels. A fork server does
that once, and each process is a copy of it. Such a process takes signals and dies like any other.
But its parent is the fork server, its command line is the fork server's, and it has every module
loaded. A test that looks at one of these asks the `Lab` for a `fresh` process.
"""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
from multiprocessing import forkserver
from types import SimpleNamespace

from service.cli.main import main
from service.cli.serve import children
from service.engine_process import sandbox

COMMAND = [sys.executable, "-P", "-m", "service"]

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preload"])


class Fork:
    """A run of `centralive`, with the part of the interface of `Popen` that we use."""

    def __init__(self, arguments, env, cwd, stdout, stderr, listener=None):
        """The output is appended to the files at the paths `stdout` and `stderr`."""
        forkserver.ensure_running()
        server = {
            name: value
            for name, value in vars(forkserver._forkserver).items()
            if name in ("_forkserver_address", "_forkserver_authkey")
        }
        self._process = _CONTEXT.Process(
            target=_run,
            args=(list(map(str, arguments)), env, cwd, stdout, stderr, listener, server),
        )
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout):
        self._process.join(timeout)
        assert self.poll() is not None, f"process {self.pid} did not end in {timeout} s"
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def fork_sandboxes():
    """Have the engines in this process take their sandboxes from the fork server."""
    sandbox.multiprocessing = SimpleNamespace(get_context=lambda _: _CONTEXT)


def _run(arguments, env, cwd, stdout, stderr, listener, server):
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    for descriptor, path in (1, stdout), (2, stderr):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    # Without this, multiprocessing would start a new fork server for this process's children.
    vars(forkserver._forkserver).update(server, ensure_running=lambda: None)
    forkserver.ensure_running = lambda: None
    fork_sandboxes()
    _fork_children_of_serve(stdout, stderr)
    if listener:
        arguments.append(f"--inherited-socket={listener.detach()}")
    sys.argv = ["centralive", *arguments]
    main()


def _fork_children_of_serve(stdout, stderr):
    def start(command, **options):
        if command[: len(COMMAND)] != COMMAND:
            return subprocess.Popen(command, **options)
        # The socket has another number in the child, so `_run` adds this argument again.
        arguments = [each for each in command[len(COMMAND) :] if "--inherited-socket" not in each]
        listener = (socket.socket(fileno=os.dup(each)) for each in options["pass_fds"])
        return Fork(arguments, options["env"], os.curdir, stdout, stderr, *listener)

    children.subprocess = SimpleNamespace(**vars(subprocess) | {"Popen": start})
