import re
from pathlib import Path

import pytest

from service.errors import InvalidError
from service.settings import Settings, load_settings


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []


def test_child_processes_get_the_same_settings(monkeypatch):
    settings = Settings(write_token="a,b", allow_no_token=True, data_dir="x y", lease_seconds=1.5)
    for name, value in settings.environment().items():
        monkeypatch.setenv(name, value)
    assert Settings() == settings


def test_the_variables_that_kubernetes_sets_for_services_are_no_ports(monkeypatch):
    ports = [name for name in Settings.model_fields if name.endswith("port")]
    for name in ports:
        monkeypatch.setenv(f"CENTRALIVE_{name.upper()}", "tcp://10.96.0.7:6379")
    settings = load_settings()
    assert all(getattr(settings, name) == Settings.model_fields[name].default for name in ports)
    assert load_settings(port=9000).port == 9000
    monkeypatch.setenv("CENTRALIVE_PORT", "eighty")
    with pytest.raises(InvalidError, match="CENTRALIVE_PORT"):
        load_settings()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            ("cors_origins", x)
            for x in ("*", "null", "a.example", "https://*.example", "http://a/b")
        ),
        *(("root_path", x) for x in ("https://a.example/b", "/a b", "/a//b", "/a/..", "/v1")),
        ("trusted_proxies", "nginx"),
    ],
)
def test_an_address_that_could_never_match_is_refused(name, value):
    with pytest.raises(InvalidError, match=f"CENTRALIVE_{name.upper()}.*{re.escape(value)}"):
        load_settings(**{name: value})


def test_a_root_path_may_have_or_lack_its_slashes():
    assert [Settings(root_path=x).root_path for x in ("a/b/", "/a", "/")] == ["/a/b", "/a", ""]
