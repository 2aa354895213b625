"""The most memory that the services of a benchmark hold at any one moment."""

import contextlib
import threading
from collections import defaultdict
from typing import Self

import psutil

_EVERY_SECONDS = 0.2


class Footprint:
    """Within `with`, adds up the resident memory of all processes that this one has started."""

    def __init__(self) -> None:
        self.peak: dict[str, float] = {}
        """Megabytes by process, at the moment when their sum was largest."""
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._is_over.wait(_EVERY_SECONDS):
            with contextlib.suppress(psutil.Error):  # A process has just ended.
                self.peak = max(self.peak, _megabytes(), key=lambda used: sum(used.values()))


def _megabytes() -> dict[str, float]:
    used = defaultdict[str, int](int)
    for serve in psutil.Process().children():
        used["serve"] = serve.memory_info().rss
        for child in serve.children():
            role = next((x for x in ("api", "engine") if x in child.cmdline()), "valkey")
            # Valkey forks to rewrite its file. Such a copy shares most pages with its parent.
            forks = sum(fork.memory_full_info().uss for fork in child.children(recursive=True))
            used[role] += child.memory_info().rss + forks
    return {role: size / 1e6 for role, size in used.items()}
