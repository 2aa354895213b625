"""A webhook receiver on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Attempt(NamedTuple):
    status: int
    path: str
    headers: dict
    body: bytes


class Receiver(ThreadingHTTPServer):
    """Answers with `status` and `headers`. With None it does not answer at all."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.status, self.attempts, self.closing = 204, [], threading.Event()
        self.headers = {}
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    @property
    def messages(self):
        return [json.loads(attempt.body) for attempt in self.attempts if attempt.status == 204]

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers["content-length"])
        body, status = self.rfile.read(length), self.server.status
        if len(body) < length:  # The sender was killed half way.
            return
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.server.attempts.append(Attempt(status, self.path, headers, body))
        if status is None:
            self.server.closing.wait(60)
            return
        self.send_response(status)
        self.send_header("location", f"{self.server.url}/moved")
        self.send_header("content-length", "0")
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass
