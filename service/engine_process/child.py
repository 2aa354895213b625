"""How a child process of the engine begins."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import wait


def follow_parent(niceness: int) -> None:
    """Leave Ctrl-C to the engine, give way to it by some steps of `nice`, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(niceness)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(0)
