"""The types of compiled code. Its annotations are its signature, so they say the exact layout."""

from collections.abc import Callable
from functools import cache
from typing import (
    Annotated,
    Any,
    Protocol,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numba
import numpy as np
from numpy.typing import NDArray

Vector = Annotated[NDArray[np.float64], "f8", 1]
Matrix = Annotated[NDArray[np.float64], "f8", 2]
Matrices = Annotated[NDArray[np.float64], "f8", 3]
Integers = Annotated[NDArray[np.int64], "i8", 1]

_Row = TypeVar("_Row", covariant=True)


class Table(Protocol[_Row]):
    """A NumPy structured array whose fields are the annotations of a class.

    Compiled code takes a row and uses its attributes. Python takes a column by its name.
    """

    @overload
    def __getitem__(self, row: int) -> _Row: ...
    @overload
    def __getitem__(self, rows: slice) -> "Table[_Row]": ...
    @overload
    def __getitem__(self, column: str) -> NDArray[Any]: ...
    def __setitem__(self, where: int | slice | str, values: Any) -> None: ...
    def __len__(self) -> int: ...


def _fields(row: type) -> np.dtype[np.void]:
    return np.dtype(list(get_type_hints(row).items()), align=True)


_dtype: Callable[[type], np.dtype[np.void]] = cache(_fields)


def table(row: type[_Row], count: int = 1, **columns: Any) -> Table[_Row]:
    """`count` rows. The fields that are not given are zero."""
    made: Any = np.zeros(count, _dtype(row))
    for name, values in columns.items():
        made[name] = values
    return made  # type: ignore[no-any-return]


def table_of(row: type[_Row], entries: list[dict[str, Any]]) -> Table[_Row]:
    """A row for each entry. Keys that are not fields are left out, and missing fields are zero."""
    names = _dtype(row).names or ()
    made: Any = np.array([tuple(e.get(name, 0) for name in names) for e in entries], _dtype(row))
    return made  # type: ignore[no-any-return]


@cache
def numba_type(annotation: Any) -> Any:
    """For a number, an array, a table, one of its rows, or a NamedTuple of those."""
    if get_origin(annotation) is Annotated:
        _, element, dimensions = get_args(annotation)
        return numba.types.Array(numba.from_dtype(np.dtype(element)), dimensions, "C")
    if get_origin(annotation) is Table:
        return numba.types.Array(numba_type(*get_args(annotation)), 1, "C")
    if issubclass(annotation, tuple):
        fields = get_type_hints(annotation, include_extras=True).values()
        tuples: Any = numba.types.BaseTuple
        return tuples.from_types(list(map(numba_type, fields)), annotation)
    is_number = issubclass(annotation, int | float | np.generic)
    return numba.from_dtype(np.dtype(annotation) if is_number else _dtype(annotation))
