"""The columns of a trace, which may have millions of rows."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Floats(Sequence[float]):
    """Behaves like a tuple of floats, but holds a read-only array, which `np.asarray` returns."""

    def __init__(self, values: ArrayLike = ()) -> None:
        self._array = np.array(values, np.float64)
        self._array.flags.writeable = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._array, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._array)

    @overload
    def __getitem__(self, place: int) -> float: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[float, ...]: ...
    def __getitem__(self, place: int | slice) -> float | tuple[float, ...]:
        found = self._array[place]
        return tuple(found.tolist()) if isinstance(place, slice) else float(found)

    def __iter__(self) -> Iterator[float]:
        return iter(self._array.data)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Floats | tuple | list):
            return NotImplemented
        return self is other or np.array_equal(self._array, other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Floats, (self._array,)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 100 else f"<{len(self):,} numbers>"

    def tolist(self) -> list[float]:
        values: list[float] = self._array.tolist()
        return values
