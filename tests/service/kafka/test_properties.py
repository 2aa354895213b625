"""The settings of librdkafka, and what the command refuses before it starts."""

import sys
from pathlib import Path

import pytest
import typer

from service.cli.main import app
from service.errors import InvalidError
from service.kafka.broker import Topic
from service.kafka.properties import Properties
from tests.support.in_process import call_main
from tests.support.processes import environment


def test_a_variable_overrides_the_file(tmp_path):
    file = tmp_path / "client.properties"
    file.write_text("# A note\nbootstrap.servers=a:1\nsasl.username = me\nsasl.password=old\n")
    variables = {"CENTRALIVE_RDKAFKA_SASL_PASSWORD": "n=w", "CENTRALIVE_RDKAFKA_LOG__LEVEL": "3"}
    config = Properties(None, file, variables).for_consumer("g")
    expected = {"sasl.username": "me", "sasl.password": "n=w", "log_level": "3", "group.id": "g"}
    assert config.items() >= (expected | {"bootstrap.servers": "a:1"}).items()


@pytest.mark.parametrize(
    "line",
    [
        "enable.auto.commit=true",
        "auto.offset.reset=latest",
        "topic.auto.offset.reset=earliest",
        "isolation.level=read_uncommitted",
        "group.id=mine",
    ],
)
def test_a_setting_that_would_break_exactly_once_is_refused(line, tmp_path):
    (tmp_path / "file").write_text(line)
    with pytest.raises(InvalidError, match=line.partition("=")[0]):
        Properties("a:1", tmp_path / "file", {})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sasl.password hunter2", "line 1"),
        ("sasl.pasword=hunter2", "sasl.pasword"),
        ("sasl.password=hunter2\nsecurity.protocol=hunter2", "security.protocol"),
    ],
)
def test_an_error_does_not_quote_a_secret(text, words, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InvalidError, match=words) as raised:
        Topic(Properties("127.0.0.1:1", tmp_path / "file", {}), "t")
    assert "hunter2" not in str(raised.value)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "confluent_kafka", None)
    assert "centralive[kafka]" in call_main(["kafka", "--topic=t"], "", environment()).stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--topic=t"], "Pass --brokers"),
        (["--topic=^pay.*", "--brokers=127.0.0.1:1"], "Name one topic"),
        (["--topic=t", "--brokers=127.0.0.1:1", "--start=soon"], "--start is 'soon'"),
        (["--topic=t", "--map=source=a,target=b,length=c", "--distance=hops"], "--map has length"),
    ],
)
def test_bad_flags_are_refused(flags, words):
    result = call_main(["kafka", *flags], "", environment())
    assert (result.returncode, words in result.stderr) == (1, True), result.stderr


def test_every_flag_is_documented():
    page = (Path(__file__).parents[3] / "docs/kafka.md").read_text()
    flags = [each.opts[0] for each in typer.main.get_command(app).commands["kafka"].params]
    assert [flag for flag in flags if flag not in page] == []
