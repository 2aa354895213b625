"""Prints the results of analyses."""

from collections.abc import Sequence
from itertools import combinations

from api_schemas.analyses import (
    Analysis,
    BeforeAndAfter,
    BestGroupResult,
    CompareResult,
    ExplainResult,
    Result,
    SpreadResult,
    SteerResult,
    WhatIfResult,
)
from service.cli.labels import Labels
from service.cli.options import Format
from service.cli.printing import labelled, print_rows, tell, tell_estimate

Table = tuple[list[str], list[Sequence[object]]]

_NODES_SHOWN = 12
_ENDS = ("source", "target", "node")


def print_analysis(analysis: Analysis, output: Format, labels: Labels, key: Sequence[str]) -> None:
    """Print an analysis that is done. `key` has the fields that say what a change is about."""
    tell_estimate(analysis.estimate)
    tell(analysis.note)
    if output is Format.JSON or analysis.result is None:
        print(analysis.model_dump_json())
        return
    for index, (header, rows) in enumerate(_tables(analysis.result, key)):
        print(end="\n" if index else "")
        print_rows(header, rows, output, labels)
    if isinstance(result := analysis.result, SteerResult):
        for node, score in result.after.items():
            tell(f"{node!r} goes from {result.before[node]:.6g} to {score:.6g}.")
        if result.timed_out:
            tell("The time limit cut the search short. --time-limit gives it longer.")
        tell("This is a heuristic: better edits may exist.")
    elif isinstance(result, ExplainResult):
        found = labels({node for path in result.paths for node in path})
        for path in result.paths:
            tell(f"A path: {' -> '.join(labelled(node, found) for node in path)}")
        tell(f"The betweenness is {result.score:,.2f}.")
    elif isinstance(result, WhatIfResult):
        _tell_effects(result, "nodes" if "node" in key else "edges")


def _tell_effects(result: WhatIfResult, subjects: str) -> None:
    for event in result.no_effect:
        op, ends = str(event["op"]), [event[key] for key in _ENDS if key in event]
        reason = "it is there already" if op.startswith("insert") else "the graph does not have it"
        if len(ends) == 2 and ends[0] == ends[1]:
            reason = "a graph has no self-loops"
        tell(f"No effect: {op} {' -> '.join(map(repr, ends))}, because {reason}.")
    for node in result.new_nodes:
        tell(f"This creates the node {node!r}, which the graph does not have yet.")
    if result.expired:
        tell(f"{result.expired:,} edges would expire.")
    tell(result.warning)
    tell(f"{result.total:,} {subjects} would change.")
    if result.connected_pairs and result.mean_distance:
        tell(f"Connected pairs: {_before_and_after(result.connected_pairs, ',')}.")
        tell(f"Mean distance: {_before_and_after(result.mean_distance, ',.6g')}.")
    if nodes := result.cut_off:
        more = f" and {len(nodes) - _NODES_SHOWN:,} more" * (len(nodes) > _NODES_SHOWN)
        tell(f"Cut off: {', '.join(map(repr, nodes[:_NODES_SHOWN]))}{more}.")


def _before_and_after(figure: BeforeAndAfter, style: str) -> str:
    before, after = ("none" if x is None else format(x, style) for x in dict(figure).values())
    return f"{before} before, {after} after"


def _tables(result: Result, key: Sequence[str]) -> list[Table]:
    if not isinstance(result, CompareResult):
        return [_tabulate(result, key)]
    tests = {
        "spearman": result.spearman,
        "spearman_p": result.spearman_p,
        "kendall": result.kendall,
        "kendall_p": result.kendall_p,
    }
    pairs = list(combinations(result.summary, 2))
    tables: list[Table] = [
        (
            ["measure", "std", "distinct", "gini"],
            [[name, *dict(each).values()] for name, each in result.summary.items()],
        ),
        (
            ["measure", "against", *tests],
            [[a, b, *(test[a][b] for test in tests.values())] for a, b in pairs],
        ),
    ]
    for way, moves in result.migration.items():
        rows: list[Sequence[object]] = [
            [a, b, name, *shares.values()] for a, b in pairs for name, shares in moves[a][b].items()
        ]
        tables.append((["measure", "against", way, "to A", "to B", "to C"], rows))
    return tables


def _tabulate(result: Result, key: Sequence[str]) -> Table:
    if isinstance(result, ExplainResult):
        roles = {"source": result.sources, "target": result.targets, "neighbour": result.neighbours}
        return ["role", "node", "score"], [
            [role, share.node, share.score] for role, shares in roles.items() for share in shares
        ]
    if isinstance(result, SpreadResult):
        return ["step", "node"], [
            [step, node] for step, nodes in enumerate(result.steps) for node in nodes
        ]
    if isinstance(result, SteerResult):
        return ["op", "source", "target"], [list(event.values())[:3] for event in result.events]
    if isinstance(result, WhatIfResult):
        header = [*key, "old_rank", "new_rank", "old_score", "score"]
        return header, [[getattr(change, name) for name in header] for change in result.changes]
    facts = result.model_dump(exclude={"nodes"})
    if isinstance(result, BestGroupResult):
        return ["node", *facts], [[node, *facts.values()] for node in result.nodes]
    return list(facts), [list(facts.values())]
