"""The settings of librdkafka, from a file and from the environment."""

import re
from collections.abc import Mapping
from pathlib import Path

from service.errors import InvalidError

PREFIX = "CENTRALIVE_RDKAFKA_"

_IN_REDIS = "Offsets are stored in Redis, together with the events."
_FIXED = {
    "enable.auto.commit": ("false", _IN_REDIS),
    "enable.auto.offset.store": ("false", _IN_REDIS),
    "auto.offset.reset": ("error", "It would skip messages in silence. Use --start or --on-gap."),
    "isolation.level": ("read_committed", "Aborted transactions would reach the graph."),
    "enable.partition.eof": ("true", "The offsets would stay behind transaction markers."),
    "allow.auto.create.topics": ("false", "A misspelt topic would look like an empty one."),
}
_REFUSED = {
    "group.id": "Use --group.",
    "auto.commit.enable": _IN_REDIS,
    "offset.store.method": _IN_REDIS,
    "metadata.broker.list": "Use --brokers or bootstrap.servers.",
}
_SECRET = re.compile(r"password|secret|passphrase|key\.pem|jaas|oauthbearer\.config")


class Properties:
    """What the clients of Kafka are made with."""

    def __init__(
        self, brokers: str | None, file: Path | None, variables: Mapping[str, str]
    ) -> None:
        given = (_read(file) if file else {}) | {
            name.removeprefix(PREFIX).lower().replace("_", ".").replace("..", "_"): value
            for name, value in variables.items()
            if name.startswith(PREFIX) and value
        }
        for name, value in given.items():
            _check(name, value)
        if brokers:
            given["bootstrap.servers"] = brokers
        if not given.get("bootstrap.servers"):
            raise InvalidError("No broker is named. Pass --brokers HOST:PORT.")
        self._given = {"client.id": "centralive"} | given
        self._secrets = [value for name, value in given.items() if _SECRET.search(name) and value]

    def for_admin(self) -> dict[str, str]:
        """For the client that asks about the topic."""
        return self._given | {"allow.auto.create.topics": "false"}

    def for_consumer(self, group: str) -> dict[str, str]:
        """For the member of a group."""
        return self._given | {name: x for name, (x, _) in _FIXED.items()} | {"group.id": group}

    def without_secrets(self, text: str) -> str:
        """A message of librdkafka, which may quote a value."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def _check(name: str, value: str) -> None:
    plain = name.removeprefix("topic.")  # librdkafka takes both spellings.
    if plain in _REFUSED:
        raise InvalidError(f"The Kafka setting {name} cannot be used. {_REFUSED[plain]}")
    if plain in _FIXED and value.lower() != _FIXED[plain][0]:
        raise InvalidError(f"The Kafka setting {name} cannot be changed. {_FIXED[plain][1]}")


def _read(file: Path) -> dict[str, str]:
    try:
        lines = file.read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "It is not UTF-8"
        raise InvalidError(f"--config {file} cannot be read: {cause}.") from None
    properties = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and line[0] not in "#!":
            # The error does not quote the line, which may hold a secret.
            if not (found := re.fullmatch(r"([a-z][a-z0-9._]*)\s*=\s*(.*)", line)):
                raise InvalidError(f"{file} line {number}: use name=value, all on one line.")
            properties[found[1]] = found[2]
    return properties
