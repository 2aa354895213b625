"""What the fork server does once, so that no forked process has to do it."""

import gc
import threading

import tests.support.forks  # noqa: F401
from engine.warm_up import warm_up

warm_up()
assert threading.active_count() == 1, "a fork would lose the other threads"
gc.freeze()
