"""A matrix in a scenario: its rows, or the file from which loading reads them."""

import re
from functools import partial
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from ..limits import MAX_STATES
from ..units import parse_number

Rows = tuple[tuple[float, ...], ...]
MATRIX_FILE = re.compile(r"(.+\.(?:mat|npz|npy))(?::(\w+))?", re.IGNORECASE | re.DOTALL)
"""A path, and perhaps the name of a variable in the file."""


def _cell(value: Any, row: int, column: int) -> float:
    try:
        return parse_number(value)
    except ValueError as error:
        raise ValueError(f"row {row}, column {column}: {error}; give a real number") from None


def rows_of(value: Any, column: bool = False) -> Rows:
    """A flat list is one row, or else one `column`."""
    if not isinstance(value, list | tuple):
        value = [value]
    if not any(isinstance(row, list | tuple) for row in value):
        value = [[cell] for cell in value] if column else [value] * bool(value)
    if not all(isinstance(row, list | tuple) and len(row) == len(value[0]) for row in value):
        raise ValueError("expected rows of numbers, all of one length: [[1, 2], [3, 4]]")
    if value and max(len(value), len(value[0])) > MAX_STATES:
        raise ValueError(
            f"it is {len(value)} x {len(value[0])}, over the limit of {MAX_STATES} rows or "
            "columns; reduce the model"
        )
    return tuple(
        tuple(_cell(cell, i, j) for j, cell in enumerate(row, start=1))
        for i, row in enumerate(value, start=1)
        if row
    )


def vector_of(value: Any) -> tuple[float, ...]:
    rows = rows_of(value)
    if len(rows) > 1 and len(rows[0]) > 1:
        raise ValueError("expected one number for each state, not a matrix")
    return tuple(cell for row in rows for cell in row)


def _or_file(read: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return read(value)
    if not MATRIX_FILE.fullmatch(value):
        raise ValueError(
            f"{value!r:.60}: give rows of numbers, [[1, 2], [3, 4]], or a .mat, .npz or .npy "
            'file: "plant.mat", or "plant.mat:NAME" for the variable NAME'
        )
    return value


_AS_IT_IS = PlainSerializer(lambda value: value)
Matrix = Annotated[Any, PlainValidator(partial(_or_file, rows_of)), _AS_IT_IS]
Columns = Annotated[
    Any, PlainValidator(partial(_or_file, partial(rows_of, column=True))), _AS_IT_IS
]
Vector = Annotated[Any, PlainValidator(partial(_or_file, vector_of)), _AS_IT_IS]
