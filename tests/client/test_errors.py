import pickle
import time
from email.utils import formatdate

import pytest

from centralive.client import (
    BusyError,
    Client,
    ConflictError,
    ForbiddenError,
    InvalidRequestError,
    NoAnswerError,
    NotFoundError,
    Patience,
    TooLargeError,
    UnauthorizedError,
    UnavailableError,
    UnexpectedAnswerError,
)
from tests.support.processes import run
from tests.support.proxy import DROP, LOSE, Canned


def failure(kind, call, *arguments, **options):
    with pytest.raises(kind) as caught:
        call(*arguments, **options)
    assert type(caught.value) is kind
    return caught.value


def test_an_error_has_the_fields_of_the_problem(graph):
    missing = failure(NotFoundError, graph.node, "nobody")
    assert (missing.status, missing.field, missing.may_have_happened) == (404, "node", False)
    assert "has no node 'nobody'" in missing.detail
    assert failure(ConflictError, graph.configure, directed=True).field == "directed"
    long = failure(InvalidRequestError, graph.post, [("a", "b"), ("a", "b" * 2000)])
    assert (long.status, long.position, long.limit) == (422, 1, "max_id_length")
    copy = pickle.loads(pickle.dumps(long))
    assert (str(copy), vars(copy)) == (str(long), vars(long))


@pytest.mark.long
def test_tokens_and_limits_have_errors_of_their_own(lab):
    url = lab.stack(write_token="w", read_token="r", max_subscribers=1, max_file_bytes=9).api.url

    def graph_for(token):
        return Client(url, token, trust_env=False, patience=Patience(busy=0)).graph()

    assert failure(UnauthorizedError, graph_for("wrong").status).status == 401
    assert failure(ForbiddenError, graph_for("r").create).status == 403
    graph = graph_for("w\n")
    graph.create()
    assert failure(TooLargeError, graph.import_file, b"a,b\n" * 2**20).limit == "max_file_bytes"
    with graph.watch():
        busy = failure(BusyError, graph.watch)
    assert (busy.status, busy.limit, busy.retry_after) == (429, "max_subscribers", 1)


@pytest.mark.parametrize(
    ("answer", "kind", "words"),
    [
        (Canned(413), TooLargeError, "not Centralive. It limits the size"),
        (Canned(502), UnavailableError, "502 Bad Gateway. That is from a proxy"),
        (Canned(504), UnavailableError, "stopped waiting"),
        (Canned(401), UnauthorizedError, "credentials of its own"),
        (Canned(404, body=b'{"detail": "Not Found"}'), UnexpectedAnswerError, "a Centralive serv"),
        (Canned(302, {"location": "/login"}), UnexpectedAnswerError, "redirects to /login"),
        (Canned(200), UnexpectedAnswerError, "is not JSON: b'<html>"),
        (Canned(200, body=b"{}"), UnexpectedAnswerError, "is no GraphStatus"),
        (Canned(200, {"content-length": "999"}), NoAnswerError, "complete message body"),
    ],
)
def test_the_answer_of_another_server_is_not_blamed_on_the_service(proxy, answer, kind, words):
    proxy.script.append(answer)
    with Client(proxy.url, trust_env=False, patience=Patience(0, 0)) as client:
        assert words in str(failure(kind, client.graph().status))


@pytest.mark.parametrize(
    "headers",
    [
        {"retry-after": "120"},
        {"retry-after": formatdate(1120, usegmt=True), "date": formatdate(1000, usegmt=True)},
    ],
)
def test_a_pause_beyond_the_patience_is_not_begun(graph, proxy, headers):
    proxy.script.append(Canned(503, headers))
    assert failure(UnavailableError, graph.status).retry_after == 120


def test_retry_after_is_honoured_for_any_request(graph, proxy):
    proxy.script += [Canned(429, {"retry-after": "0.4"}), Canned(429, {"retry-after": "soon"})]
    graph.delete()
    first, second, _ = proxy.requests("DELETE")
    assert second.time - first.time >= 0.4


def test_patience_ends(proxy):
    proxy.decide = lambda _: Canned(429)
    with Client(proxy.url, trust_env=False, patience=Patience(busy=0.3)) as client:
        failure(BusyError, client.graphs)
    assert 3 <= len(proxy.seen) <= 5


def test_only_what_is_safe_is_sent_again(graph, proxy):
    graph.configure(communities={})
    for safe in graph.status, lambda: graph.create(communities={}):
        proxy.script += [DROP, LOSE]
        safe()
    proxy.script.append(LOSE)
    graph.add_rule("betweenness", above=1)
    assert len(graph.rules()) == 1
    for unsafe in graph.rebuild_communities, graph.configure, graph.delete:
        proxy.seen.clear()
        proxy.script.append(LOSE)
        assert failure(NoAnswerError, unsafe).may_have_happened
        assert len(proxy.seen) == 1


def test_a_wrong_address_fails_at_once_and_hides_its_password(lab):
    began, address = time.monotonic(), f"127.0.0.1:{lab.unused_port()}"
    with Client(f"http://me:s3cret@{address}", trust_env=False) as client:
        error = failure(NoAnswerError, client.graph().post, [("a", "b")])
    assert time.monotonic() - began < 5
    assert f"No answer from http://{address} (" in str(error)
    assert (error.accepted, error.may_have_happened) == (0, False)
    assert "Start `centralive serve`, or pass --url." in run("top", url=address).stderr


def test_arguments_that_cannot_be_sent_are_refused(client, graph):
    for url in "ftp://127.0.0.1", "http://127.0.0.1:x", "http://127.0.0.1/?a=b", "":
        assert failure(InvalidRequestError, Client, url).field == "url"
    assert run("top", url="ftp://127.0.0.1").stderr.startswith("error: --url is 'ftp:")
    assert "s3" not in str(failure(InvalidRequestError, Client, token="s3\ncret"))
    assert failure(InvalidRequestError, client.graph, "default/rules/x").field == "graph"
    assert failure(InvalidRequestError, graph.remove_rule, "").field == "rule"
    failure(NotFoundError, graph.remove_rule, "..")
    failure(TooLargeError, graph.attributes, range(20_000))
    client.close()
    assert "closed" in str(failure(InvalidRequestError, graph.status))
