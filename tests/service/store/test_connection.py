import asyncio
import socket
import threading

import pytest
import redis

from service.settings import Settings
from service.store.connection import connect, connect_async


def add_in_a_thread(settings):
    connect(settings).xadd("stream", {"a": "b"})


def add_in_a_loop(settings):
    asyncio.run(connect_async(settings).xadd("stream", {"a": "b"}))


@pytest.mark.parametrize("add", [add_in_a_thread, add_in_a_loop])
def test_a_write_whose_reply_is_lost_is_not_sent_again(lab, add):
    server, path = lab.server(), str(lab.folder / "proxy.sock")

    def swallow_replies_to_xadd(listener):
        while True:
            with listener.accept()[0] as client, socket.socket(socket.AF_UNIX) as upstream:
                upstream.connect(server.url.removeprefix("unix://"))
                while request := client.recv(4096):
                    upstream.sendall(request)
                    reply = upstream.recv(4096)
                    if b"XADD" in request:
                        break
                    client.sendall(reply)

    listener = socket.create_server(path, family=socket.AF_UNIX)
    threading.Thread(target=swallow_replies_to_xadd, args=[listener], daemon=True).start()
    with pytest.raises(redis.ConnectionError):
        add(Settings(redis_url=f"unix://{path}?retry_on_timeout=true"))
    assert server.client.xlen("stream") == 1
