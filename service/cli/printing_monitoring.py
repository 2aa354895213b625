"""Prints rules, alerts, series and movers."""

import sys
from collections.abc import Sequence
from datetime import UTC, datetime

from pydantic import BaseModel

from api_schemas.monitoring import Alert, AlertList, History, Mover, Movers, Rule
from service.cli.labels import Labels
from service.cli.options import Format
from service.cli.printing import labelled, print_rows, print_table, tell, tell_estimate
from service.files.writers.csv_text import write_csv

_OF_AN_ALERT = ["id", "time", "node", "score", "baseline", "rule"]


def print_rules(answer: BaseModel, rules: Sequence[Rule], output: Format) -> None:
    """Print the rules of an answer."""
    if output is Format.JSON:
        print(answer.model_dump_json())
    elif output is Format.CSV:
        rows = [[getattr(rule, name) for name in Rule.model_fields] for rule in rules]
        rows = [[" ".join(x) if isinstance(x, list) else x for x in row] for row in rows]
        print(write_csv(list(Rule.model_fields), rows), end="")
    else:
        print_table(["id", "condition"], [(rule.id, _condition(rule)) for rule in rules])


def _condition(rule: Rule) -> str:
    words = {
        "above": "above {:,.12g}",
        "factor": "times {:,.12g}",
        "min_change": "up by {:,.12g}",
        "within_seconds": "within {:,.12g} s",
    }
    given = ((text, getattr(rule, name)) for name, text in words.items())
    parts = [text.format(value) for text, value in given if value is not None]
    parts += [f"where {' '.join(rule.where)}"] * bool(rule.where)
    parts += [f"for {' '.join(rule.nodes)}"] * bool(rule.nodes)
    return f"{rule.measure} {', '.join(parts)}"


def tell_missed(count: int) -> None:
    """Say if alerts have been dropped before they were read."""
    if count:
        tell(f"{count:,} earlier alerts are no longer stored, because of the limit max_alerts.")


def print_alerts(alerts: AlertList, output: Format, labels: Labels) -> None:
    """Print some stored alerts."""
    tell_missed(alerts.missed)
    if output is Format.JSON:
        print(alerts.model_dump_json())
    else:
        print_rows(_OF_AN_ALERT, list(map(_row, alerts.items)), output, labels)


def print_alert(alert: Alert, output: Format, labels: Labels, *, first: bool) -> None:
    """Print one alert of a subscription."""
    if output is Format.JSON:
        print(alert.model_dump_json())
    elif output is Format.CSV:
        text = write_csv(_OF_AN_ALERT, [_row(alert)])
        print(text if first else text.partition("\n")[2], end="")
    else:
        node = labelled(alert.node, labels([alert.node]))
        baseline = "" if alert.baseline is None else f"{alert.baseline:,.6g} -> "
        print(
            alert.id,
            _moment(alert.time),
            node,
            f"{baseline}{alert.score:,.6g}",
            alert.rule,
            sep="  ",
        )
    sys.stdout.flush()


def print_history(history: History, output: Format, labels: Labels) -> None:
    """Print the series of some nodes, one after another."""
    tell_estimate(history.estimate)
    tell(history.note)
    if output is Format.JSON:
        print(history.model_dump_json())
        return
    rows = [
        (_moment(point.time), node, point.rank, point.score)
        for node, points in history.series.items()
        for point in points
    ]
    print_rows(["time", "node", "rank", "score"], rows, output, labels)


def print_movers(movers: Movers, output: Format, labels: Labels) -> None:
    """Print the rises, and then the falls."""
    tell_estimate(movers.estimate)
    tell(movers.note)
    if output is Format.JSON:
        print(movers.model_dump_json())
        return
    until = "now" if movers.until is None else _moment(movers.until)
    tell(f"Changes of {movers.measure} from {_moment(movers.since)} to {until}.")
    rows = [list(dict(each).values()) for each in (*movers.rises, *movers.falls)]
    print_rows(list(Mover.model_fields), rows, output, labels)


def _row(alert: Alert) -> tuple[object, ...]:
    return alert.id, _moment(alert.time), alert.node, alert.score, alert.baseline, alert.rule


def _moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")
