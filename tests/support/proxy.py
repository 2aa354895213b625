"""A reverse proxy on loopback, which can misbehave in the ways of real ones."""

import contextlib
import http.client
import socket
import threading
import time
from collections import deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

PREFIX = "/tools/centralive"
LOSE, DROP, PASS = "lose", "drop", "pass"
"""`LOSE` passes a request on and hangs up without the answer. `DROP` hangs up before that."""


class Seen(NamedTuple):
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes
    time: float


class Canned(NamedTuple):
    """The proxy's own answer. The request is not passed on."""

    status: int
    headers: dict | None = None
    body: bytes = b"<html><center>nginx</center></html>"


class Proxy(ThreadingHTTPServer):
    """It serves a service under `PREFIX`.

    Each request takes its fate from `script`, or else from `decide`. `edit_request` changes the
    path with its query, and `edit_answer` each part of an answer.
    """

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target, self.url = target, f"http://127.0.0.1:{self.server_port}{PREFIX}"
        self.seen, self.script, self.streams = [], deque(), []
        self.decide = lambda _: PASS
        self.edit_request = self.edit_answer = lambda same: same
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def requests(self, method, ending=""):
        return [x for x in self.seen if x.method == method and x.path.endswith(ending)]

    def cut_streams(self):
        while self.streams:
            with contextlib.suppress(OSError):
                self.streams.pop().shutdown(socket.SHUT_RDWR)

    def __exit__(self, *_):
        self.cut_streams()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    """It speaks HTTP/1.0, so each answer ends with its connection."""

    def do_GET(self):
        proxy = self.server
        if not self.path.startswith(f"{PREFIX}/"):
            return self._answer(Canned(404))
        target = self.path.removeprefix(PREFIX)
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        path, _, query = target.partition("?")
        seen = Seen(self.command, path, parse_qs(query), headers, body, time.monotonic())
        proxy.seen.append(seen)
        fate = proxy.script.popleft() if proxy.script else proxy.decide(seen)
        if isinstance(fate, Canned):
            return self._answer(fate)
        if fate != DROP:
            with contextlib.suppress(OSError, http.client.HTTPException):
                self._forward(proxy.edit_request(target), body, headers, fate)
        return None

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET  # noqa: N815

    def _forward(self, target, body, headers, fate):
        address = urlsplit(self.server.target).netloc
        with contextlib.closing(http.client.HTTPConnection(address, timeout=60)) as upstream:
            try:
                upstream.request(self.command, target, body, headers)
                answer = upstream.getresponse()
            except OSError:
                self._answer(Canned(502))
                return
            if fate == LOSE:
                return
            is_stream = "event-stream" in answer.getheader("content-type", "")
            self.server.streams += [upstream.sock] * is_stream
            own = ("content-length", "transfer-encoding")
            self._start(answer.status, {k: v for k, v in answer.getheaders() if k not in own})
            while part := answer.read1() if is_stream else answer.read():
                self.wfile.write(self.server.edit_answer(part))

    def _answer(self, canned):
        self._start(canned.status, canned.headers or {})
        self.wfile.write(canned.body)

    def _start(self, status, headers):
        self.send_response_only(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
