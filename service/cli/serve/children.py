"""Child processes that are restarted when they die, and never outlive this one."""

import asyncio
import logging
import os
import subprocess
import time
from collections.abc import Mapping, Sequence

log = logging.getLogger(__name__)

_GRACE_SECONDS = 8
_HEALTHY_SECONDS = 10

# This script stops a child when we die, even by SIGKILL: its input then ends. Valkey cannot watch
# its parent by itself, and PR_SET_PDEATHSIG exists only on Linux.
_WATCHDOG = """
read -r _
kill "$1"; kill -CONT "$1"
for _ in 1 2 3 4 5 6 7 8; do sleep 0.5; kill -0 "$1" || exit; done
kill -9 "$1"
"""


class Child:
    """A command that is kept running."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        inherit: Sequence[int] = (),
    ) -> None:
        self.name = name
        self._command = command
        self._environment = {**os.environ, **(environment or {})}
        self._inherit = inherit
        self._deaths = 0
        self._start()

    @property
    def has_died(self) -> bool:
        """Whether the command has ever ended by itself."""
        return self._deaths > 0 or self._process.poll() is not None

    async def keep_alive(self) -> None:
        """Restart the command whenever it ends. If it keeps ending, wait longer each time."""
        pause = 0.0
        while True:
            await self._ended()
            self._deaths += 1
            healthy = time.monotonic() - self._started_at > _HEALTHY_SECONDS
            pause = 0.0 if healthy else min(pause * 1.5 + 0.05, 2)
            log.warning("restarting %s", self.name, extra={"status": self._process.returncode})
            await asyncio.sleep(pause)
            self._start()

    async def stop(self) -> None:
        """Send SIGTERM, and SIGKILL if the command has not ended after a grace period."""
        self._process.terminate()
        try:
            await asyncio.wait_for(self._ended(), _GRACE_SECONDS)
        except TimeoutError:
            self._process.kill()
            await self._ended()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        # In a session of its own it misses the terminal's Ctrl-C, so we decide who stops first.
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._inherit,
            start_new_session=True,
        )
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "watchdog", str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    async def _ended(self) -> None:
        while self._process.poll() is None:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        if self._watchdog.returncode is None:
            self._watchdog.kill()
            self._watchdog.communicate()
