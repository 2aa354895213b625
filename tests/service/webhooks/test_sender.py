"""These use a stubbed resolver and a loopback receiver. Nothing else is contacted."""

import asyncio
import ssl
import time

import pytest
import trustme
from standardwebhooks import Webhook

from service.errors import InvalidError
from service.settings import Settings
from service.store.webhooks import Target
from service.webhooks import sender
from service.webhooks.targets import parse_url, require_allowed
from tests.support.receiver import Receiver

SECRET = sender.new_secret()
LOOPBACK = {"webhook_networks": "127.0.0.1/32"}


def send(url, resolve=lambda _: ["127.0.0.1"], **settings):
    target = Target(id="wh", url=url, measure="", top=1, nodes=[], secret=SECRET)
    return asyncio.run(
        sender.Sender(Settings(**settings), resolve).send(target, "msg_1", b'{"a": 1}')
    )


@pytest.mark.parametrize(
    "address",
    [
        "127.8.8.8", "10.0.0.1", "172.16.0.1", "192.168.1.1", "169.254.0.1", "100.64.0.1",
        "0.0.0.0", "224.0.0.1", "::1", "::", "fe80::1", "fd00::1", "fec0::1", "ff02::1",
        "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "2002:a00:1::",
    ],
)  # fmt: skip
def test_addresses_that_are_not_public_are_refused(address):
    with pytest.raises(InvalidError, match="CENTRALIVE_WEBHOOK_NETWORKS"):
        require_allowed([address], [])


def test_only_public_and_allowed_addresses_are_kept():
    allowed = Settings(webhook_networks="10.1.0.0/16, fd00::/8").allowed_webhook_networks()
    usable = ["1.2.3.4", "2a00::1", "64:ff9b::1.2.3.4", "10.1.2.3", "fd00::1"]
    assert require_allowed(["10.2.0.1", *usable], allowed) == usable


@pytest.mark.parametrize(
    "url",
    [
        "http://localhost/", "http://a.LOCALHOST./", "http://[::1]/", "http://2130706433/",
        "http://0x7f.1/", "ftp://hooks.invalid/", "hooks.invalid", "http://", "http://a:b@hooks.invalid/",
        "http://hooks.invalid:99999/", "http://a..b/", "http://hooks.invalid/\n",
    ],
)  # fmt: skip
def test_a_url_that_can_never_work_is_refused_at_once(url):
    with pytest.raises(InvalidError, match="url"):
        parse_url(url, [])


def test_a_name_that_resolves_to_loopback_is_not_connected_to(receiver):
    failure = send(f"http://hooks.invalid:{receiver.server_port}/")
    assert "127.0.0.1, which is a private" in failure.reason
    assert receiver.attempts == []


def test_the_address_that_was_checked_is_the_one_connected_to(receiver):
    answers = [["127.0.0.1"]]  # A second look-up would find this empty, and fail.
    url = f"http://hooks.invalid:{receiver.server_port}/a?b=1"
    assert send(url, lambda _: answers.pop(), **LOOPBACK) is None
    [attempt] = receiver.attempts
    assert (attempt.path, attempt.headers["host"]) == (
        "/a?b=1",
        f"hooks.invalid:{receiver.server_port}",
    )
    assert Webhook(SECRET).verify(attempt.body, attempt.headers) == {"a": 1}


def test_a_redirect_is_not_followed(receiver):
    receiver.status = 307
    assert "Redirects are not followed" in send(receiver.url, **LOOPBACK).reason
    assert len(receiver.attempts) == 1


def test_a_silent_receiver_times_out(receiver):
    receiver.status = None
    assert "No answer within" in send(receiver.url, webhook_timeout_seconds=0.2, **LOOPBACK).reason


def test_a_certificate_is_checked_against_the_name_in_the_url(monkeypatch):
    authority = trustme.CA()
    theirs, ours = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.create_default_context()
    authority.issue_cert("hooks.invalid").configure_cert(theirs)
    authority.configure_trust(ours)
    monkeypatch.setattr(sender, "_tls", lambda: ours)
    with Receiver(theirs) as receiver:
        assert send(f"https://hooks.invalid:{receiver.server_port}/", **LOOPBACK) is None
        assert (
            "mismatch" in send(f"https://other.invalid:{receiver.server_port}/", **LOOPBACK).reason
        )


@pytest.mark.parametrize(
    ("form", "seconds"),
    [
        ("120", 120),
        ("%a, %d %b %Y %H:%M:%S GMT", 120),
        ("%A, %d-%b-%y %H:%M:%S GMT", 120),
        ("%a %b %d %H:%M:%S %Y", 120),
        ("Sun, 06 Nov 1994 08:49:37 GMT", 0),
        ("soon", 0),
    ],
)
def test_retry_after_is_read_in_each_of_its_forms(receiver, form, seconds):
    receiver.status = 503
    receiver.headers = {"retry-after": time.strftime(form, time.gmtime(time.time() + 120))}
    assert send(receiver.url, **LOOPBACK).retry_after == pytest.approx(seconds, abs=5)
