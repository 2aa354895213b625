"""The commands, and how errors reach the terminal."""

import gc
import io
import os
import sys
from itertools import pairwise
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from service.cli import (
    analyses,
    backups,
    communities,
    kafka,
    monitoring,
    offline,
    processes,
    queries,
    status,
    transfers,
)
from service.cpu_quota import threads_within_quota
from service.errors import ServiceError, is_out_of_memory

_OUT_OF_MEMORY = (
    "error: This command ran out of memory. Give it more, or use a smaller graph. "
    "Of all files, a clean edge list needs the least."
)


def _without_flag_types(parameters: list[Any]) -> list[Any]:
    """Typer would print `<bool>` after a flag, as if the flag took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


def _with_name_of_demo(words: list[str]) -> list[str]:
    """Typer has no option whose value may be left out."""
    return [
        "--demo=teams" if word == "--demo" and following.startswith("-") else word
        for word, following in pairwise([*words, "-"])
    ]


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _with_name_of_demo(args) if self.name == "serve" else args)


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_flag_types(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="Exact betweenness and closeness, kept current on a graph that never stops changing.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_PANELS: dict[str, list[Any]] = {
    "Run the service": [processes.serve, processes.api, processes.engine, kafka.kafka],
    "Keep a copy": [backups.backup, backups.restore],
    "Talk to a running service": [
        transfers.load,
        transfers.replay,
        status.status,
        queries.top,
        queries.watch,
        transfers.export,
    ],
    "Watch scores over time": [monitoring.alerts, monitoring.history, monitoring.movers],
    "Work on a file": [offline.info, offline.rank, offline.timeline, communities.communities],
    "Ask a file or a running service": [
        analyses.group,
        analyses.best_group,
        analyses.explain,
        analyses.what_if,
        analyses.steer,
        analyses.spread,
        analyses.compare,
    ],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=_Command, rich_help_panel=panel)(command)

_rules = typer.Typer(
    cls=_Group, help="Add, list or remove the rules that raise alerts.", no_args_is_help=True
)
_rules.command("add", cls=_Command)(monitoring.add_rule)
_rules.command("list", cls=_Command)(monitoring.list_rules)
_rules.command("remove", cls=_Command)(monitoring.remove_rule)
app.add_typer(_rules, name="rule", rich_help_panel="Watch scores over time")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"centralive {version('centralive')}")
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """The entry point."""
    # Imports and batches make many objects and few cycles. And nothing here uses BLAS, whose idle
    # threads would spin while the processes start.
    gc.set_threshold(50_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if threads := threads_within_quota():  # Arrow sizes its pool of threads by this variable.
        os.environ.setdefault("OMP_NUM_THREADS", str(threads))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id must not crash an ASCII terminal.
    try:
        app(prog_name="centralive")
    except ServiceError as error:
        sys.exit(f"error: {error}")
    except ValueError as error:
        from engine.errors import EngineError

        if not isinstance(error, EngineError):
            raise
        sys.exit(f"error: {error}")
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        sys.exit(_OUT_OF_MEMORY)
