"""Replicas, Sentinels and the network in front of Redis. Everything listens on loopback."""

import contextlib
import shutil
import socket
import subprocess
import threading
import time
from types import SimpleNamespace

from tests.support.processes import FIRST_START_SECONDS, eventually, skip_outside_ci


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as held:
        return held.getsockname()[1]


def tcp_server(lab, kind="redis", options=(), *, port_option="--port"):
    """A server with a `port`, besides the Unix socket of its `client`."""
    port = free_port()
    quick = ["--repl-diskless-sync-delay", 0]
    server = lab.server(kind, ["--bind", "127.0.0.1", port_option, port, *quick, *options])
    server.port = port
    return server


def follow(replica, primary, port=None):
    """Make a server a replica, and wait until it gets the primary's writes."""
    replica.client.replicaof("127.0.0.1", port or primary.port)
    eventually(lambda: replica.client.info("replication")["master_link_status"] == "up")
    mark = str(time.time()).encode()
    primary.client.set("mark", mark)
    eventually(lambda: replica.client.get("mark") == mark)


def sentinel(lab, primary, quorum, *lines, port_option="port"):
    """A Sentinel that calls the primary `main`."""
    if not (binary := shutil.which("redis-sentinel")):
        skip_outside_ci("redis-sentinel is not installed")
    port = free_port()
    path = lab.folder / f"sentinel-{port}.conf"
    watching = [
        f"sentinel monitor main 127.0.0.1 {primary.port} {quorum}",
        "sentinel down-after-milliseconds main 1000",
        "sentinel failover-timeout main 3000",
    ]
    listening = ["bind 127.0.0.1", "port 0", f"{port_option} {port}"]
    path.write_text("\n".join([*listening, *watching, *lines, ""]))
    process = lab.spawn([binary, path])
    process.wait_for(r"\+monitor")
    process.port = port
    return process


def certificate(folder):
    """The paths of a certificate for 127.0.0.1, which is its own authority, and of its key."""
    paths = folder / "certificate.pem", folder / "key.pem"
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = [*words.split(), *names, "-out", paths[0], "-keyout", paths[1]]
    subprocess.run(command, check=True, capture_output=True)
    return paths


def start_service(lab, url, **settings):
    """An engine and an API process on a URL, once they are ready."""
    place = SimpleNamespace(url=url)
    engine, api = lab.engine(place, **settings), lab.api(place, **settings)
    eventually(lambda: api.api.get("/readyz").is_success, FIRST_START_SECONDS)
    return engine, api


class Network:
    """A TCP proxy. New connections go to the port `target`, and open ones stay where they are.

    All connections share `bytes_per_second` in each direction. While `is_cut`, bytes vanish.
    """

    def __init__(self, target, bytes_per_second=None):
        self.target, self.bytes_per_second, self.is_cut = target, bytes_per_second, False
        self._sockets = [listener := socket.create_server(("127.0.0.1", 0))]
        self.port = listener.getsockname()[1]
        self.url = f"redis://127.0.0.1:{self.port}"
        self._free_at = [0.0, 0.0]
        threading.Thread(target=self._accept, args=[listener], daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            _hang_up(each)
            each.close()

    def _accept(self, listener):
        with contextlib.suppress(OSError):
            while True:
                self._sockets.append(near := listener.accept()[0])
                self._sockets.append(far := socket.socket())
                if far.connect_ex(("127.0.0.1", self.target)):
                    _hang_up(near)
                    continue
                for way, ends in enumerate([(near, far), (far, near)]):
                    ends[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=[*ends, way], daemon=True).start()

    def _carry(self, source, sink, way):
        with contextlib.suppress(OSError):
            while data := source.recv(16384):
                if self.bytes_per_second:
                    start = max(self._free_at[way], time.monotonic())
                    self._free_at[way] = end = start + len(data) / self.bytes_per_second
                    time.sleep(max(end - time.monotonic(), 0))
                if not self.is_cut:
                    sink.sendall(data)
        _hang_up(sink)


def _hang_up(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
