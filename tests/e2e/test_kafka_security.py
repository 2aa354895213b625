"""The settings of librdkafka reach a broker that asks for TLS or a password."""

import asyncio
import contextlib
import socket
import ssl
import threading

import pytest
import trustme
from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic

from tests.support.kafka import Tansu
from tests.support.processes import eventually

pytestmark = pytest.mark.long


@contextlib.contextmanager
def tls_in_front(listener, port, authority):
    """Tansu cannot be given both a certificate and its key, so this speaks TLS for it."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    done = threading.Event()

    async def copy(reader, writer):
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while data := await reader.read(2**16):
                writer.write(data)

    async def relay(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    async def serve():
        with contextlib.closing(await asyncio.start_server(relay, sock=listener, ssl=context)):
            await asyncio.to_thread(done.wait)

    threading.Thread(target=asyncio.run, args=[serve()], daemon=True).start()
    try:
        yield
    finally:
        done.set()


def pause_of(graph):
    return eventually(lambda: graph.read().get("kafka", [{}])[0].get("paused"), 60)


def test_tls_works_with_the_right_authority_and_is_explained_without(lab):
    listener, authority = socket.create_server(("127.0.0.1", 0)), trustme.CA()
    address = f"127.0.0.1:{listener.getsockname()[1]}"
    authority.cert_pem.write_to_path(ca := lab.folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(other := lab.folder / "other.pem")
    config = {"bootstrap.servers": address, "security.protocol": "SSL", "ssl.ca.location": str(ca)}
    (lab.folder / "config").write_text("".join(f"{name}={x}\n" for name, x in config.items()))
    server = lab.server()
    api = lab.api(server).api
    with tls_in_front(listener, Tansu(lab, advertised=address).port, authority):
        admin = AdminClient(config)
        admin.create_topics([NewTopic("t", 1, 1)])["t"].result()
        with Producer(config) as producer:
            producer.produce("t", '{"source": "a", "target": "b"}')
        good, bad = api.create(), api.create()
        command = "kafka", "--topic=t", "--config=config", "--redis-url", server.url
        lab.centralive(*command, graph=good.name)
        lab.centralive(*command, graph=bad.name, rdkafka_ssl_ca_location=other)
        eventually(lambda: good.read()["backlog"] == 1, 60)
        assert "certificate" in pause_of(bad)


def test_a_wrong_password_is_explained_and_never_shown(lab):
    broker, server, secret = Tansu(lab, "--authentication"), lab.server(), "correct-horse"
    graph = lab.api(server).api.create()
    settings = {"security_protocol": "sasl_plaintext", "debug": "conf,security"}
    settings |= {"sasl_mechanism": "SCRAM-SHA-256", "sasl_username": "me", "sasl_password": secret}
    process = lab.centralive(
        *("kafka", "--topic=t", "--brokers", broker.address, "--redis-url", server.url),
        graph=graph.name,
        log_level="debug",
        **{f"rdkafka_{name}": value for name, value in settings.items()},
    )
    assert "authentication" in (cause := pause_of(graph)).lower()
    assert "sasl.password" in process.output
    assert secret not in process.output + cause
