"""Samples of a function of z, from a CSV file: one column of values, or z beside the values."""

import re
from pathlib import Path

from ..errors import InputError, listing, suggest
from ..limits import MAX_SAMPLES
from ..units import parse_number
from .remarks import Remarks
from .table import (
    DELIMITERS,
    Line,
    Row,
    at,
    cells_of,
    check_decimal_marks,
    content_lines,
    filled,
    heading,
    is_number,
    table_from,
)
from .text import read_text

_POSITION = re.compile(r"(z|x|pos|position|coordinate|distance)(_.*)?")
_ROW_NUMBERS = ("", "index", "unnamed_0", "row", "no")


def _numbers_in(line: str, delimiter: str) -> int:
    return sum(map(is_number, cells_of(line, delimiter)))


def _first_row(path: Path, lines: list[Line]) -> tuple[int, str]:
    """The place of the first line that is mostly numbers, and what separates them."""
    for place, (_, line) in enumerate(lines):
        for delimiter in [each for each in DELIMITERS if each in line.strip()] or [";"]:
            words = [cell for cell in cells_of(line, delimiter) if cell]
            if words and _numbers_in(line, delimiter) == len(words):
                above = lines[place - 1][1] if place else ","
                one_column = delimiter == "," and "," not in above and is_number(line.strip())
                return place, ";" if one_column else delimiter
    raise InputError(f"{path}: it has no row of numbers; give a column of values, or z and values")


def _table(path: Path, remarks: Remarks) -> tuple[list[str], list[Row], str]:
    """The names of the columns, if the file has any, its rows, and its delimiter."""
    text = read_text(path)
    lines = content_lines(text)
    first, delimiter = _first_row(path, lines)
    width = len(cells_of(lines[first][1], delimiter))
    headed = first > 0 and len(cells_of(lines[first - 1][1], delimiter)) == width
    for number, title in lines[:first]:
        if len(cells_of(title, delimiter)) == width and _numbers_in(title, delimiter):
            raise InputError(f"{path}, line {number}: this row is not all numbers; correct it")
    table = table_from(path, lines, first - headed, delimiter)
    read = {number for number, _ in lines[first - headed :]}
    remarks.ignore_lines(each for each in enumerate(text.split("\n"), 1) if each[0] not in read)
    if headed:
        return filled(table.rows[0][1]), table.body(), delimiter
    rows = [(line, filled(cells)) for line, cells in table.rows]
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"{path}, line {line}: this row has {len(cells)} columns and the first has "
                f"{len(rows[0][1])}; correct or remove it"
            )
    return [], [(rows[0][0], [cell]) for cell in rows[0][1]] if len(rows) == 1 else rows, delimiter


def _columns(path: Path, names: list[str], width: int, wanted: str | None) -> list[int]:
    """The column of z, if there is one, and that of the values."""
    spelt = [heading(name) for name in names]
    places = [i for i in range(width) if not (i == 0 and spelt and spelt[0] in _ROW_NUMBERS)]
    z = [i for i in places if spelt and _POSITION.fullmatch(spelt[i])][:1]
    if wanted is not None and heading(wanted) not in spelt:
        hint = suggest(wanted, names) if names else "give the file a heading"
        raise InputError(f"{path}: there is no column {wanted!r}; {hint}")
    values = [i for i in places if i not in z]
    if not z and len(values) == 2 and (wanted is None or spelt[values[1]] == heading(wanted)):
        return values
    if wanted is not None:
        return [*z, spelt.index(heading(wanted))]
    if len(values) != 1:
        raise InputError(
            f"{path}: which of its {width} columns holds the values? Give z and one more column, "
            'or name one: samples = { file = "...", column = "..." }'
            + (f", from {listing(names)}" if names else "")
        )
    return [*z, *values]


def read_profile(
    path: Path, column: str | None, remarks: Remarks
) -> tuple[list[float], list[float]]:
    """z, rising or else empty, and the values. `column` names the values among several columns."""
    names, rows, delimiter = _table(path, remarks)
    if not 2 <= len(rows) <= MAX_SAMPLES:
        raise InputError(f"{path}: it has {len(rows):,} samples; give 2 to {MAX_SAMPLES:,}")
    chosen = _columns(path, names, len(names or rows[0][1]), column)
    check_decimal_marks(path, ((line, row[i]) for line, row in rows for i in chosen), delimiter)
    remarks.ignore("column", (name for i, name in enumerate(names) if i not in chosen))
    samples = []
    for line, row in rows:
        with at(path, line):
            samples.append([parse_number(row[i], decimal_comma=True) for i in chosen])
    if len(chosen) == 1:
        remarks.note("it has no z, so its values are spread evenly from end to end of the domain.")
        return [], [value for (value,) in samples]
    way = 1 if samples[0][0] < samples[-1][0] else -1
    for place in range(1, len(samples)):
        z, (before, *earlier) = (
            samples[place][0],
            [s[0] for s in samples[max(0, place - 2) : place]],
        )
        if way * (z - samples[place - 1][0]) < 0 or (z == before and (earlier or len(rows) == 2)):
            raise InputError(
                f"{path}, line {rows[place][0]}: z = {z:g} is out of order, or repeated; sort the "
                "rows by z, and give a z twice only for a jump"
            )
    return [z for z, _ in samples[::way]], [value for _, value in samples[::way]]
