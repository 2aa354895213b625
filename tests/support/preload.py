"""What the fork server does once, so that no forked process has to do it."""

import gc
import threading
from importlib import import_module

from engine.warm_up import warm_up

for module in (
    "service.api.main",
    "service.cli.serve.main",
    "service.engine_process.main",
    "service.files.loads",
    "tests.support.forks",
):
    import_module(module)
warm_up()
assert threading.active_count() == 1, "a fork would lose the other threads"
gc.freeze()
