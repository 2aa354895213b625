"""Structured logs: one JSON object a line, or plain text on a terminal.

Pass fields as `log.info("checkpoint saved", extra={"graph": name})`.
"""

import json
import logging
import sys
from datetime import UTC, datetime

from service.settings import Settings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class _Formatter(logging.Formatter):
    def __init__(self, role: str, *, as_json: bool) -> None:
        super().__init__()
        self._role = role
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        fields = {name: value for name, value in vars(record).items() if name not in _STANDARD}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        level, message = record.levelname.lower(), record.getMessage()
        moment = datetime.fromtimestamp(record.created, UTC)
        if self._as_json:
            line = {"time": moment.isoformat(timespec="milliseconds"), "level": level}
            line |= {"process": self._role, "message": message}
            return json.dumps(line | fields | ({"exception": trace} if trace else {}), default=str)
        details = "".join(f" {name}={value!r}" for name, value in fields.items())
        text = f"{moment.astimezone():%H:%M:%S} {level:7} {self._role}: {message}{details}"
        return f"{text}\n{trace}" if trace else text


def set_up_logs(role: str, settings: Settings) -> None:
    """Send this process's logs to standard error."""
    automatic = "text" if sys.stderr.isatty() else "json"
    chosen = automatic if settings.log_format == "auto" else settings.log_format
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(role, as_json=chosen == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("service").setLevel(settings.log_level.upper())
