"""The files of control groups, laid out as Linux does for containers and for systemd's units."""

import pytest

from service import cpu_quota
from service.cluster import source_of_executors
from service.settings import Settings

V1 = "5:cpuset:/\n4:cpu,cpuacct:/docker/abc\n0::/"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("groups", "root", "files", "threads"),
    [
        ("0::/", "/", {"v2/cpu.max": "200000 100000"}, 2),
        ("0::/", "/", {"v2/cpu.max": "250000 100000"}, 3),
        ("0::/", "/", {"v2/cpu.max": "10000 100000"}, 1),
        ("0::/", "/", {"v2/cpu.max": "max 100000"}, 64),
        ("0::/", "/", {"v2/cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", "/", {"v2/a/cpu.max": "40000 10000", "v2/a/b/cpu.max": "80000 10000"}, 4),
        ("0::/a", "/", {"v2/b/cpu.max": "100000 100000"}, 64),
        (V1, "/docker/abc", v1("v1", 300_000), 3),
        (V1, "/", v1("v1", -1) | v1("v1/docker/abc", 500_000), 5),
        (V1, "/", v1("v1/docker/abc", -1), 64),
        ("unreadable", "/", {}, 64),
    ],
)
def test_threads_follow_the_quota(groups, root, files, threads, tmp_path, monkeypatch):
    mounts = [
        "24 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw",
        f"33 32 0:30 {root} {tmp_path}/v1 ro,relatime master:9 - cgroup cgroup rw,cpu,cpuacct",
        f"42 32 0:39 / {tmp_path}/v2 rw,relatime - cgroup2 cgroup2 rw",
    ]
    for name, content in (files | {"cgroup": groups, "mountinfo": "\n".join(mounts)}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(cpu_quota, "_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert source_of_executors(Settings(), print)().threads == threads
    assert source_of_executors(Settings(threads=7), print)().threads == 7
