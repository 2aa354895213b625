"""A made-up city on a river. Places are in metres, and lengths are seconds of travel."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from service.cli.serve.demos.demo import Edge

_AVENUES = """
    Acacia Alder Almond Apple Ash Aspen Bay Beech Birch Box Cedar Cherry Chestnut Cypress Elder Elm
    Fig Fir Hawthorn Hazel Holly Juniper Larch Laurel Lime Linden Maple Myrtle Oak Olive Palm Peach
    Pear Pine Plane Plum Poplar Quince Rowan Spruce Sycamore Teak Walnut Willow Yew
""".split()  # noqa: SIM905
_ROWS = 37
_BLOCK_METRES = 120
_MIDDLE = len(_AVENUES) // 2, _ROWS // 2
_MAIN_COLUMNS, _MAIN_ROWS = (6, 14, 22, 30, 38), (4, 10, 26, 32)
_BRIDGE_COLUMNS = 6, 14, 22, 38
_ISLAND_COLUMNS = range(27, 34)
_PARKS = (10, 28, 2.4), (26, 7, 2.2), (34, 29, 1.6), (18, 23, 1.2)
"""The column and the row of each middle, and the radius in blocks."""
_SPEEDS = {"main": 14, "side": 8}
"""In metres a second."""

Cell = tuple[int, int]


class City(NamedTuple):
    """A street is listed with its two edges, one for each direction."""

    places: dict[str, tuple[float, float]]
    seconds: dict[Edge, float]
    main_streets: list[list[Edge]]
    bridges: list[list[Edge]]
    """Those from bank to bank, from west to east."""


def build_city() -> City:
    """The same city each time. Every junction can reach every other."""
    rng = random.Random(7)
    grid = [(column, row) for column in range(len(_AVENUES)) for row in range(_ROWS)]
    places = {cell: _place(cell, rng) for cell in grid if _is_built_on(cell)}
    streets = dict(_streets(places, rng))
    joined = _joined_to((_MIDDLE[0], _MAIN_ROWS[1]), streets)
    city = City({_name(cell): at for cell, at in places.items() if cell in joined}, {}, [], [])
    for (one, other), kind in streets.items():
        if one not in joined:
            continue
        edges = [(_name(one), _name(other)), (_name(other), _name(one))]
        speed = _SPEEDS["side" if kind == "side" else "main"] * rng.uniform(0.9, 1.1)
        seconds = round(math.dist(places[one], places[other]) / speed, 1)
        city.seconds.update(dict.fromkeys(edges, seconds))
        if kind != "side":
            (city.bridges if kind == "bridge" else city.main_streets).append(edges)
    return city


def _name(cell: Cell) -> str:
    column, number = cell[0], cell[1] + 1
    ending = "th" if number // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{_AVENUES[column]} & {number}{ending}"


def _is_island(cell: Cell) -> bool:
    column, row = cell
    reach = 1 if column in _ISLAND_COLUMNS[1:-1] else 0
    return column in _ISLAND_COLUMNS and abs(row - _MIDDLE[1]) <= reach


def _is_river(cell: Cell) -> bool:
    """It follows the middle row, and is wider around the island."""
    from_island = abs(cell[0] - _ISLAND_COLUMNS[len(_ISLAND_COLUMNS) // 2])
    reach = 2 if from_island <= 4 else 1 if from_island <= 6 else 0
    return abs(cell[1] - _MIDDLE[1]) <= reach and not _is_island(cell)


def _is_built_on(cell: Cell) -> bool:
    east, north = (cell[axis] / _MIDDLE[axis] - 1 for axis in (0, 1))
    angle = math.atan2(north, east)
    outskirts = 1 + 0.07 * math.sin(3 * angle + 1) + 0.05 * math.sin(7 * angle)
    in_park = any(math.dist(cell, middle) <= radius for *middle, radius in _PARKS)
    return math.hypot(east, north) <= outskirts and not in_park and not _is_river(cell)


def _place(cell: Cell, rng: random.Random) -> tuple[float, float]:
    """The grid bends with the river."""
    column, row = cell
    near_river = math.exp(-(((row - _MIDDLE[1]) / 14) ** 2))
    x = column + 1.3 * math.sin(row / 6 + column / 15) + rng.uniform(-0.12, 0.12)
    y = row + 2.6 * near_river * math.sin(column / 5.5) + column / 14 + rng.uniform(-0.12, 0.12)
    return round(x * _BLOCK_METRES, 1), round(y * _BLOCK_METRES, 1)


def _streets(
    places: dict[Cell, tuple[float, float]], rng: random.Random
) -> Iterator[tuple[tuple[Cell, Cell], str]]:
    """The ends of each street, and whether it is a side street, a main street or a bridge."""
    for cell in places:
        column, row = cell
        for other, is_main in (
            ((column + 1, row), row in _MAIN_ROWS),
            ((column, row + 1), column in _MAIN_COLUMNS),
        ):
            if other in places and (is_main or _is_island(cell) or rng.random() > 0.13):
                yield (cell, other), "main" if is_main else "side"
    column, row = _MIDDLE
    for east, north in (1, 1), (-1, 1), (-1, -1), (1, -1):
        boulevard = [(column + east * step, row + north * (step + 2)) for step in range(_ROWS)]
        yield from ((ends, "main") for ends in pairwise(boulevard) if places.keys() >= set(ends))
    for column in _BRIDGE_COLUMNS:
        yield ((column, row - 1), (column, row + 1)), "bridge"
    # The island has only this way in and out.
    yield ((_MAIN_COLUMNS[3], row - 3), (_MAIN_COLUMNS[3], row - 1)), "main"


def _joined_to(start: Cell, streets: dict[tuple[Cell, Cell], str]) -> set[Cell]:
    neighbours: dict[Cell, list[Cell]] = {}
    for one, other in streets:
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    found, waiting = {start}, [start]
    while waiting:
        new = set(neighbours[waiting.pop()]) - found
        found |= new
        waiting += new
    return found
