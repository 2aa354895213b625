"""Works out which column of a table is which."""

import re
from collections.abc import Sequence

from api_schemas.base import show
from service.files.source import Source

ROLES = ("source", "target", "weight", "time", "op", "length")

Columns = dict[str, int]
"""The position of each role that the table has, counted from 0."""

_ENDS = (
    "source target", "from to", "src dst", "src dest", "src tgt", "src trg", "src target",
    "source destination", "source dest", "origin destination", "origin dest", "sender receiver",
    "sender recipient", "payer payee", "caller callee", "follower followee", "parent child",
    "tail head", "startid endid", "node1 node2", "nodea nodeb", "vertex1 vertex2", "id1 id2",
    "protein1 protein2", "start end", "init term",
)  # fmt: skip
_END_SUFFIXES = ("", "id", "node", "nodeid", "name", "user", "account", "address")
_SHORT_ENDS = (["u", "v"], ["i", "j"])
_OTHERS = {
    "weight": ("weight", "weights", "edgeweight", "strength"),
    "time": ("time", "timestamp", "datetime", "date", "unixtime", "ts", "t"),
    "op": ("op",),
    "type": ("type",),
    "node": ("node",),
}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LENGTH_WORD = re.compile(
    r"len(gth)?s?|dist(ance)?s?|costs?|latency|delay|rtt|duration|impedance|km|miles|minutes|mins"
    r"|(kilo)?met(er|re)s|fftt|ftime"
)
_TRAVEL_TIME = re.compile(r"(travel|trip|journey|transit|run|drive|driving|walk|walking|flow)time")


def looks_like_a_length(name: str) -> bool:
    """Whether a name such as `length_m` or `travelTime` suggests a distance or a cost."""
    words = [word.lower() for word in _WORD.findall(name)]
    if {"speed", "id", "per"}.intersection(words):
        return False
    return any(map(_LENGTH_WORD.fullmatch, words)) or bool(_TRAVEL_TIME.search("".join(words)))


def simplify(name: str) -> str:
    """A column's name without case, punctuation, or the type or unit that may follow it."""
    bare = re.sub(
        r"\s*[(\[].*|(?<=\w):(?:float|double|int|long|string|datetime)$", "", name.lower()
    )
    return re.sub(r"[\W_]", "", bare)


def recognize_header(cells: Sequence[str]) -> Columns | None:
    """The roles of the columns, if these are names that we know for a source and a target."""
    if "_start" in cells and "_end" in cells:  # Neo4j's other columns are mere properties.
        return {"source": cells.index("_start"), "target": cells.index("_end")} | other_roles(cells)
    names = [simplify(cell) for cell in cells]
    pairs = [[end + suffix for end in pair.split()] for suffix in _END_SUFFIXES for pair in _ENDS]
    # A row `u v` could be an edge, so as a header it must also name a weight, a time or a length.
    if {*_OTHERS["weight"], *_OTHERS["time"]}.intersection(names) or any(
        map(looks_like_a_length, cells[2:])
    ):
        pairs += _SHORT_ENDS
    for source, target in pairs:
        if source in names and target in names:
            return {"source": names.index(source), "target": names.index(target)} | other_roles(
                cells
            )
    return None


def other_roles(cells: Sequence[str]) -> Columns:
    """The roles other than source and target that a header names."""
    names, columns = [simplify(cell) for cell in cells], {}
    for role, known in _OTHERS.items():
        if found := [name for name in known if name in names]:
            columns[role] = names.index(found[0])
    if "time" in names and "date" in names:
        columns["day"] = names.index("date")
    if "_id" in cells:  # Neo4j lists its nodes in the same table.
        columns["node"] = cells.index("_id")
    return columns


def parse_choice(source: Source) -> dict[str, str]:
    """`--columns` as a name or position for each role. An empty one turns the role off."""
    choice: dict[str, str] = {}
    for index, part in enumerate(
        source.options.columns.split(",") if source.options.columns else []
    ):
        role, named, column = (word.strip() for word in part.partition("="))
        if not named:
            role, column = ROLES[index] if index < len(ROLES) else "", role
        if role not in ROLES or role in choice or (role in ROLES[:2] and not column):
            raise source.error(
                None,
                f"--columns has {show(part)}. Give each of {', '.join(ROLES)} at most once, as in "
                "source=from,target=to,time=3.",
            )
        choice[role] = column
    return choice


def is_position(column: str) -> bool:
    """Whether a chosen column is given by its number."""
    return re.fullmatch(r"[0-9]{1,6}", column) is not None


def find_named(column: str, header: Sequence[str]) -> int | None:
    """Where a header has a name: as it is written, or else in any spelling."""
    if column in header:
        return header.index(column)
    alike = [index for index, cell in enumerate(header) if simplify(cell) == simplify(column) != ""]
    return alike[0] if len(alike) == 1 else None


def apply_choice(
    source: Source, line: int, columns: Columns, header: Sequence[str], width: int
) -> Columns:
    """The columns, with the user's choice in place of what was found."""
    chosen: Columns = {}
    choice = parse_choice(source)
    for role, column in choice.items():
        if not column or role == "length":
            continue
        position = int(column) - 1 if is_position(column) else find_named(column, header)
        if position is None or not 0 <= position < width:
            has = ", ".join(map(show, header[:20])) if header else f"{width} columns and no header"
            raise source.error(line, f"--columns names {show(column)}, but the file has {has}.")
        chosen[role] = position
    kept = {
        role: position
        for role, position in columns.items()
        if role not in choice and position not in chosen.values()
    }
    if (
        len(set(chosen.values())) < len(chosen)
        or not {"source", "target"} <= (kept | chosen).keys()
    ):
        raise source.error(line, "--columns must leave source and target a column each. Name both.")
    return kept | chosen
