"""A real Dask cluster on loopback."""

import json
import sys
from pathlib import Path

from distributed import Client

from tests.support.processes import environment, eventually

DASK = Path(sys.executable).with_name("dask")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LocalCluster:
    """A scheduler and two worker processes, which nothing restarts."""

    def __init__(self, lab):
        self._lab, listing = lab, lab.folder / "scheduler.json"
        command = [DASK, "scheduler", *LOCAL, "--port", 0, "--scheduler-file", listing]
        self.scheduler = lab.spawn(command, environment())
        eventually(lambda: listing.exists() and listing.read_text().endswith("}"), 60)
        self.address = json.loads(listing.read_text())["address"]
        self.workers = [self.add_worker() for _ in range(2)]
        self.client = Client(self.address, set_as_default=False)
        self.client.wait_for_workers(2, timeout=60)

    def add_worker(self):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", self._lab.folder]
        return self._lab.spawn([DASK, "worker", self.address, *LOCAL, *options], environment())

    def tasks_run(self, prefix="carry_out"):
        return tasks_run(self.client, prefix)


def tasks_run(client, prefix="carry_out"):
    """How many tasks of some kind have ended well."""

    def count(dask_scheduler):
        kinds = dask_scheduler.task_prefixes
        return kinds[prefix].state_counts["memory"] if prefix in kinds else 0

    return client.run_on_scheduler(count)
