"""HTTP clients that cost little enough to leave the two cores to the service."""

import asyncio
import re
import time
from urllib.parse import urlsplit

Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]

_LENGTH = re.compile(rb"content-length: (\d+)")


async def connect(url: str) -> Connection:
    """A connection that is kept alive."""
    address = urlsplit(url)
    return await asyncio.open_connection(address.hostname, address.port)


def send(connection: Connection, path: str, body: bytes | None = None) -> None:
    """Send a GET, or with a body a POST."""
    method, length = ("GET", "") if body is None else ("POST", f"content-length: {len(body)}\r\n")
    connection[1].write(
        f"{method} {path} HTTP/1.1\r\nhost: localhost\r\n{length}\r\n".encode() + (body or b"")
    )


async def request(connection: Connection, path: str, body: bytes | None = None) -> bytes:
    """The body of a 2xx answer."""
    send(connection, path, body)
    head = await connection[0].readuntil(b"\r\n\r\n")
    if not head.startswith(b"HTTP/1.1 2") or not (length := _LENGTH.search(head)):
        raise RuntimeError(f"{path} answered {head!r}")
    return await connection[0].readexactly(int(length[1]))


async def count_answers(url: str, path: str, seconds: float, connections: int = 8) -> int:
    """How many requests some connections get answered in a while."""
    deadline = time.perf_counter() + seconds

    async def ask() -> int:
        connection, count = await connect(url), 0
        while time.perf_counter() < deadline:
            await request(connection, path)
            count += 1
        connection[1].close()
        return count

    return sum(await asyncio.gather(*(ask() for _ in range(connections))))
