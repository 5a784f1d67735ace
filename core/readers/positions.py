"""The reader of positions: rows of `id x y`, or `id x y z`, with or without a heading."""

import re
from decimal import Decimal
from pathlib import Path

from ..errors import InputError
from ..units import quantity
from .decimal_marks import check_decimal_marks
from .remarks import Remarks
from .table import (
    Row,
    Table,
    at,
    cells_of,
    comment_lines,
    content_lines,
    filled,
    headed_table,
    heading,
    table_from,
)
from .text import read_text

Positions = dict[str, tuple[float, ...]]
"""Metres, by a node's id, "controller" or "plant", in the order of the file."""

_METRES = {"m": Decimal(1), "cm": Decimal("0.01"), "mm": Decimal("0.001"), "km": Decimal(1000)}
_METRES |= dict.fromkeys(("metres", "meters"), Decimal(1))
_METRES |= dict.fromkeys(("ft", "feet"), Decimal("0.3048"))
_WORD = "(?:pos|position|coord|coordinate|loc|location)"
_ID = re.compile(r"(?:(?:node|mote|sensor|radio)_?)?id|node|mote|sensor|radio")
_AXES = [
    re.compile(f"(?:{_WORD}_?)?(?:{axis})(?:_?{_WORD})?(?:_(?:in_)?(?:{'|'.join(_METRES)}))?")
    for axis in ("x", "y", "z|height")
]
_NAME = re.compile(r"(?:(?:node|mote)[-_ ]?)?(\d{1,18}(?:\.\d*)?(?:e\+?\d\d?)?)")
_AMOUNT = re.compile(r"[+−-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?\s*[a-z]{0,6}", re.IGNORECASE)


def _is_heading(cells: list[str]) -> bool:
    return all(any(axis.fullmatch(heading(cell)) for cell in cells) for axis in _AXES[:2])


def _headless(path: Path, text: str) -> Table:
    """The table from the first row of an id and two numbers. Only titles can be above it."""
    lines = content_lines(text)
    for start, (number, line) in enumerate(lines):
        for delimiter in (";", "\t", "|", " ", ","):
            cells = [cell for cell in cells_of(line, delimiter) if cell]
            numbers = len(cells) > 2 and all(_AMOUNT.fullmatch(cell) for cell in cells[1:3])
            if numbers and not cells[0].endswith(","):
                return table_from(path, lines, start, delimiter)
        if {"lat", "latitude"} & set(heading(line).split("_")):
            raise InputError(
                f"{path}, line {number}: convert latitude and longitude to x and y in metres"
            )
        if re.match(r"\W*\d+(?:[\s,;|]+[^\s,;|]+){0,3}\W*$", line) and not re.search(
            r"[a-z]{4}", line
        ):
            raise InputError(f"{path}, line {number}: expected an id, x and y, such as '3 12.5 4'")
        if re.search(r"\bx ?[_(\[].*\by ?[_(\[]", line, re.IGNORECASE):
            raise InputError(
                f"{path}, line {number}: write the heading as 'id,x,y', or with units such as x_m, "
                "x_cm or x_ft"
            )
    raise InputError(
        f"{path}: found no positions; write rows of an id, x and y, such as '3 12.5 4'"
    )


def _headed(table: Table, remarks: Remarks) -> tuple[list[Row], list[Decimal]]:
    """Rows of an id and the coordinates, and the metres in a unit of each coordinate."""
    names, rows = table.rows[0][1], table.body()
    axes = [column for axis in _AXES if (column := table.column(axis)) is not None]
    ids = table.column(_ID)
    if ids is None and 0 not in axes:
        ids = 0
    if ids is None:
        remarks.note("there is no column of ids, so the nodes are numbered from 1.")
    remarks.ignore("column", (n for i, n in enumerate(filled(names)) if i not in (ids, *axes)))
    units = [_METRES.get(heading(names[i]).rpartition("_")[2], Decimal(1)) for i in axes]
    return [
        (line, [str(count) if ids is None else cells[ids], *(cells[i] for i in axes)])
        for count, (line, cells) in enumerate(rows, start=1)
    ], units


def _name(cell: str) -> str:
    if (word := cell.strip().lower()) in ("controller", "plant", "actuator"):
        return word.replace("actuator", "plant")
    if not (match := _NAME.fullmatch(word)) or Decimal(match[1]) != int(Decimal(match[1])):
        raise ValueError(f"{cell!r} is not an id; write a whole number, controller or plant")
    return str(int(Decimal(match[1])))


def _coordinate(cell: str, unit: Decimal) -> float:
    metres = float(
        quantity(cell, _METRES | {"": unit}, "a length such as 12.5", decimal_comma=True)
    )
    if abs(metres) > 1e8:
        raise ValueError(f"{cell!r} is too far away; give metres")
    return metres


def read_positions(path: Path) -> tuple[Positions, Remarks]:
    text, remarks = read_text(path), Remarks(path.name)
    if table := headed_table(path, text, _is_heading):
        rows, units = _headed(table, remarks)
    else:
        table = _headless(path, text)
        rows = [(line, filled(cells)) for line, cells in table.rows]
        units = [Decimal(1)] * min(3, len(rows[0][1]) - 1)
        if len(units) == 3:
            remarks.note("the fourth column is read as the height in metres.")
    remarks.ignore_lines({*table.skipped, *comment_lines(text, table)})
    check_decimal_marks(path, ((n, c) for n, cells in rows for c in cells[1:]), table.delimiter)
    positions: Positions = {}
    for line, (cell, *numbers) in rows:
        with at(path, line):
            if len(numbers) != len(units):
                raise ValueError(
                    f"expected an id and {len(units)} coordinates, and found {len(numbers)}; "
                    "fix the row, or put a heading such as 'id x y' above the columns"
                )
            if (name := _name(cell)) in positions:
                raise ValueError(f"{name} already has a position; keep one")
            positions[name] = tuple(map(_coordinate, numbers, units))
    return positions, remarks
