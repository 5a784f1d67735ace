"""Refuse numbers in which a comma or a point could be either a decimal mark or a separator."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path

from ..errors import InputError
from .table import Line

_MAYBE_THOUSANDS = re.compile(r"[+−-]?[1-9]\d{0,2},\d{3}(?![\deE])")


def decimal_evidence(lines: Sequence[int], cells: Sequence[str]) -> list[Line]:
    """The few cells of a long column from which `check_decimal_marks` reaches its verdict."""
    text = "".join(cells)
    tests: dict[str, list[Callable[[str], bool]]] = {
        ".": [lambda cell: "." in cell],
        ",": [lambda cell: "," in cell, lambda c: "," in c and not _MAYBE_THOUSANDS.match(c)],
    }
    found = []
    for test in (
        test for mark in tests if mark in text and ":" not in text for test in tests[mark]
    ):
        found += [*islice(((n, c) for n, c in zip(lines, cells, strict=True) if test(c)), 1)]
    return found


def check_decimal_marks(path: Path, numbers: Iterable[Line], delimiter: str = "") -> None:
    """Refuse a file's numbers if a comma or a point among them may be grouping thousands."""
    marked = [(line, cell) for line, cell in numbers if "," in cell or "." in cell]
    commas = [(line, cell) for line, cell in marked if "," in cell]
    if not commas:
        return
    line, cell = commas[0]
    if point := next((each for each in marked if "." in each[1]), None):
        raise InputError(
            f"{path}, line {line}: {cell!r} has a comma, but {point[1]!r} on line {point[0]} has "
            "a point; use one decimal mark and no thousands separator"
        )
    if delimiter != ";" and all(_MAYBE_THOUSANDS.match(cell) for _, cell in commas):
        raise InputError(
            f"{path}, line {line}: {cell!r} is ambiguous; write {cell.replace(',', '')} or "
            f"{cell.replace(',', '.')}, and the others likewise"
        )
