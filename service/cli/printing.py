"""Prints answers as a table, CSV or JSON."""

import sys

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from api_schemas.notifications import Move, RankChange
from api_schemas.scores import Ranking
from service.cli.options import Format
from service.files.csv_writer import write_csv


def tell(message: str) -> None:
    """Say something beside the result, where a pipe does not pick it up."""
    print(message, file=sys.stderr, flush=True)


def print_ranking(ranking: Ranking, output: Format) -> None:
    """Print a ranking."""
    if output is Format.JSON:
        print(ranking.model_dump_json())
    elif output is Format.CSV:
        rows = [(item.node, item.rank, item.score) for item in ranking.items]
        print(write_csv(["node", "rank", "score"], rows), end="")
    else:
        table = Table(
            Column("rank", justify="right"),
            Column("node", overflow="fold"),
            Column(ranking.measure, justify="right"),
            box=box.SIMPLE_HEAD,
            show_edge=False,
        )
        for item in ranking.items:
            table.add_row(str(item.rank), Text(_printable(item.node)), _number(item.score))
        Console().print(table)


def print_message(message: Ranking | RankChange, output: Format, *, first: bool) -> None:
    """Print one message of a subscription."""
    if output is Format.JSON:
        print(message.model_dump_json())
    elif output is Format.CSV:
        header = ["version", "node", "old_rank", "new_rank", "score"]
        rows = [(message.version, *dict(move).values()) for move in _moves(message)]
        text = write_csv(header, rows)
        print(text if first else text.partition("\n")[2], end="")
    elif isinstance(message, Ranking):
        print_ranking(message, output)
    else:
        for move in message.changes:
            ranks = f"{move.old_rank or 'new':>5} -> {move.new_rank or 'gone':<5}"
            score = "" if move.score is None else _number(move.score)
            print(f"{message.version}  {ranks} {_printable(move.node)}  {score}")
    sys.stdout.flush()


def _moves(message: Ranking | RankChange) -> list[Move]:
    if isinstance(message, RankChange):
        return message.changes
    return [
        Move(node=item.node, old_rank=None, new_rank=item.rank, score=item.score)
        for item in message.items
    ]


def _printable(node: str) -> str:
    """An id must not be able to send escape codes to the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in node)


def _number(score: float) -> str:
    return f"{score:,.2f}" if score >= 100 else f"{score:.6g}"
