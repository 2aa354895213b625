"""The CPU limit of a container, which the list of a process's cores does not show."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

_PROCESS = Path("/proc/self")


def threads_within_quota() -> int | None:
    """The CPU quota in cores, rounded up. None unless that is less than the cores at hand.

    More threads would use up the quota early in each period, and then all stand still.
    """
    try:
        quota = min((cores for group in _groups() for cores in _quota_of(group)), default=None)
    except (OSError, ValueError):  # This is not Linux, or it hides its control groups.
        return None
    if quota is None or math.ceil(quota) >= len(os.sched_getaffinity(0)):
        return None
    return math.ceil(quota)


def _groups() -> Iterator[Path]:
    """The folder of this process's control group and those above it, whose limits apply too."""
    own = {}
    for line in (_PROCESS / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in (_PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, filesystem = line.partition(" - ")
        if (group := own.get(filesystem.partition(" ")[0])) is None:
            continue
        # A container may see only its own part of the tree. systemd's names have backslashes.
        root, place = (Path(field.replace(r"\134", "\\")) for field in mount.split()[3:5])
        if group.is_relative_to(root) and ".." not in group.parts:
            inner = group.relative_to(root)
            yield from (place / each for each in (inner, *inner.parents))


def _quota_of(group: Path) -> Iterator[float]:
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        # No limit is written as "max" in version 2, and as -1 in version 1.
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / x).read_text() for x in names).split())
            if quota > 0 and period > 0:
                yield quota / period
