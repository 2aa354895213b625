from pathlib import Path

from service.settings import Settings


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []


def test_child_processes_get_the_same_settings(monkeypatch):
    settings = Settings(write_token="a,b", allow_no_token=True, data_dir="x y", lease_seconds=1.5)
    for name, value in settings.environment().items():
        monkeypatch.setenv(name, value)
    assert Settings() == settings
