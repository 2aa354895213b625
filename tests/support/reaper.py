"""Kills what the tests have started, if their own process crashes or is killed.

The reaper is a process that reads ids from a pipe, which closes when the tests' process ends.
"""

import contextlib
import subprocess
import sys
from functools import cache

import psutil


def kill_at_exit(pid):
    _reaper().stdin.write(b"%d\n" % pid)


@cache
def _reaper():
    # In a session of its own, it outlives a Ctrl-C.
    command = [sys.executable, "-P", __file__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)


if __name__ == "__main__":
    processes = []
    for line in sys.stdin:
        with contextlib.suppress(psutil.Error):
            processes.append(psutil.Process(int(line)))
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()  # psutil spares another process that has got the same id.
