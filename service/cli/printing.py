"""Prints answers as a table, CSV or JSON."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from pydantic_core import to_json
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from api_schemas.base import Estimate
from api_schemas.files import FileInfo
from api_schemas.notifications import RankChange
from api_schemas.scores import Ranking, TimelinePoint
from service.cli.labels import Labels
from service.cli.options import Format
from service.files.writers.csv_text import ranking_as_csv, ranking_as_table, write_csv
from service.scoring.measures import field_beside, key_fields

_COLUMNS_OF_IDS = ("node", "source", "target")


def tell(message: str | None) -> None:
    """Print a message on standard error, so that it does not end up in a piped result."""
    if message:
        print(message, file=sys.stderr, flush=True)


def describe_estimate(estimate: Estimate) -> str:
    """Say that scores are not exact."""
    if estimate.sample_pairs:
        return (
            f"Betweenness is estimated from {estimate.sample_pairs:,} pairs, and closeness and "
            f"harmonic from {estimate.sources:,} sources."
        )
    return (
        f"Scores of shortest paths are estimates from {estimate.sources:,} sources "
        f"(sample rate {estimate.sample_rate:g})."
        + (" Raise the rate: without a source they are all 0." * (not estimate.sources))
    )


def tell_estimate(estimate: Estimate | None) -> None:
    """If the scores are estimates, say so on standard error."""
    if estimate:
        tell(describe_estimate(estimate))


def print_ranking(ranking: Ranking, output: Format, labels: Labels) -> None:
    """Print a ranking."""
    tell_estimate(ranking.estimate)
    tell(ranking.note)
    if output is Format.JSON:
        print(ranking.model_dump_json())
    elif output is Format.CSV:
        print(ranking_as_csv(ranking), end="")
    else:
        header, rows = ranking_as_table(ranking, ["rank", *key_fields(ranking.measure), "score"])
        header[header.index("score")] = ranking.measure
        print_table(header, rows, labels)


def print_rows(
    header: Sequence[str], rows: Sequence[Sequence[object]], output: Format, labels: Labels
) -> None:
    """Print a table or CSV. Only a table has labels, so that the columns of CSV never vary."""
    if output is Format.CSV:
        print(write_csv(header, rows), end="")
    else:
        print_table(header, rows, labels)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[object]], labels: Labels | None = None
) -> None:
    """Print a table for people. Numbers are rounded, and text is never read as markup."""
    if labels and rows:
        header, rows = _with_labels(header, rows, labels)
    texts = [any(isinstance(row[index], str) for row in rows) for index in range(len(header))]
    columns = (
        Column(Text(_printable(name)), justify="left" if text else "right", overflow="fold")
        for name, text in zip(header, texts, strict=True)
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for row in zip(*map(_column_as_text, zip(*rows, strict=True)), strict=True):
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console().print(table)


def _with_labels(
    header: Sequence[str], rows: Sequence[Sequence[object]], labels: Labels
) -> tuple[list[str], list[list[object]]]:
    """Put a column of labels after each column of ids, if any of those has one."""
    titles, table = list(header), list(map(list, rows))
    columns = [index for index, title in enumerate(header) if title in _COLUMNS_OF_IDS]
    found = labels({str(row[index]) for row in rows for index in columns}) if columns else {}
    for index in reversed(columns):
        title, cells = (
            field_beside(header[index], "label"),
            [found.get(str(x[index])) for x in rows],
        )
        if title not in titles and any(cell is not None for cell in cells):
            titles.insert(index + 1, title)
            for row, cell in zip(table, cells, strict=True):
                row.insert(index + 1, "" if cell is None else str(cell))
    return titles, table


def _column_as_text(cells: Sequence[object]) -> list[str]:
    """All floats of a column get the same number of decimals, so that their points line up."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and 0 < abs(cell) < math.inf]
    style = _style_for(min(sizes, default=100), max(sizes, default=100))
    return [
        format(cell, style) if isinstance(cell, float) else "" if cell is None else str(cell)
        for cell in cells
    ]


def _style_for(smallest: float, largest: float) -> str:
    """The format for a column of numbers.

    It shows two decimals if the largest number is 100 or more, and otherwise six digits of it. It
    also shows at least two digits of the smallest number.
    """
    decimals = 2 if largest >= 100 else 5 - math.floor(math.log10(largest))
    decimals = max(decimals, 1 - math.floor(math.log10(smallest)))
    return f",.{decimals}f" if decimals <= 12 else ".5e"


def print_message(
    message: Ranking | RankChange, output: Format, labels: Labels, *, first: bool
) -> None:
    """Print one message of a subscription."""
    if first and output is Format.CSV:
        tell_estimate(message.estimate)
        tell(getattr(message, "note", None))
    if output is Format.JSON:
        print(message.model_dump_json())
    elif output is Format.CSV:
        header = ["version", *key_fields(message.measure), "old_rank", "new_rank", "score"]
        rows = [(message.version, *move) for move in _moves(message)]
        text = write_csv(header, rows)
        print(text if first else text.partition("\n")[2], end="")
    elif isinstance(message, Ranking):
        print_ranking(message, output, labels)
    else:
        found = labels({end for move in message.changes for end in _ends(move)})
        for move in message.changes:
            ranks = f"{move.old_rank or 'new':>5} -> {move.new_rank or 'gone':<5}"
            score = "" if move.score is None else _number(move.score)
            print(f"{message.version}  {ranks} {_subject(move, found)}  {score}")
    sys.stdout.flush()


def print_info(info: FileInfo, output: Format) -> None:
    """Print what a file holds."""
    facts = info.model_dump(exclude={"notes"})
    if output is Format.JSON:
        print(info.model_dump_json())
    elif output is Format.CSV:
        print(write_csv([*facts, "notes"], [[*facts.values(), " ".join(info.notes)]]), end="")
    else:
        for name, value in facts.items():
            print(f"{name:<12} {('no', 'yes')[value] if isinstance(value, bool) else value}")
        print(*info.notes, sep="\n")


def print_timeline(
    measure: str, points: Iterable[TimelinePoint], output: Format, labels: Labels
) -> None:
    """Print each point of a timeline as soon as it is computed. JSON is printed at the end."""
    if output is Format.JSON:
        print(to_json({"measure": measure, "points": list(points)}).decode())
        return
    for index, point in enumerate(points):
        time = point.time.isoformat().replace("+00:00", "Z")
        if output is Format.CSV:
            fields = [*key_fields(measure), "rank", "score"]
            rows = [(time, *attrgetter(*fields)(item)) for item in point.items]
            text = write_csv(["time", *fields], rows)
            print(text.partition("\n")[2] if index else text, end="")
        else:
            leaders = (
                f"{item.rank}. {_subject(item, labels(_ends(item)))} ({_number(item.score)})"
                for item in point.items
            )
            print(f"{time}  {point.edges:>7,} edges ", *leaders)


def _moves(message: Ranking | RankChange) -> list[tuple[object, ...]]:
    """What each item is about, its old rank, its new rank and its score."""
    key = key_fields(message.measure)
    if isinstance(message, RankChange):
        return list(map(attrgetter(*key, "old_rank", "new_rank", "score"), message.changes))
    return [(*(getattr(x, field) for field in key), None, x.rank, x.score) for x in message.items]


def _ends(item: Any) -> list[str]:
    return [item.node] if hasattr(item, "node") else [item.source, item.target]


def _subject(item: Any, labels: Mapping[str, object]) -> str:
    """The node or the edge that an item is about."""
    return " -> ".join(labelled(node, labels) for node in _ends(item))


def labelled(node: str, labels: Mapping[str, object]) -> str:
    """A node within a line of text."""
    return _printable(node if labels.get(node) is None else f"{node} [{labels[node]}]")


def _printable(node: str) -> str:
    """An id must not be able to send escape codes to the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in node)


def _number(score: float) -> str:
    return format(score, _style_for(abs(score) or 100, abs(score) or 100))
