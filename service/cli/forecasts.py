"""Shows on standard error how a long computation is getting on."""

import math
import sys
import time
from types import TracebackType
from typing import Self

from api_schemas.graphs import Computation
from service.cli.graph_options import flag_of
from service.cli.printing import tell

_SECONDS_BETWEEN_LINES = 30


class ForecastLine:
    """On a terminal, one line that is rewritten. Anywhere else, a new line every 30 seconds."""

    def __init__(self, advice: str) -> None:
        """`advice` says how to give the `{setting}` its `{value}`, or how to use its `{flag}`."""
        self._advice: str | None = advice
        self._printed_at = -math.inf
        self._is_open = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._clear()

    def show(self, computation: Computation | None) -> None:
        """Show a state, if there is one."""
        if computation is None:
            return
        left = _roughly(computation.seconds_left)
        if self._advice and (rate := computation.suggested_sample_rate):
            self._clear()
            pairs = computation.suggested_sample_pairs
            setting = "sample_pairs" if pairs else "sample_rate"
            advice = self._advice.format(
                setting=setting, flag=flag_of(setting), value=pairs or rate
            )
            tell(f"Exact scores will take about {left}. For estimates, {advice}")
            self._advice = None
        line = f"Computing: {computation.progress:.0%} done, about {left} left."
        if sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
            self._is_open = True
        elif time.monotonic() - self._printed_at > _SECONDS_BETWEEN_LINES:
            self._printed_at = time.monotonic()
            tell(line)

    def _clear(self) -> None:
        if self._is_open:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._is_open = False


def _roughly(seconds: float) -> str:
    for unit, name in (86_400, "days"), (3600, "hours"), (60, "minutes"):
        if seconds >= 2 * unit:
            return f"{seconds / unit:.0f} {name}"
    return f"{max(seconds, 2):.0f} seconds"
