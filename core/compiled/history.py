"""Compiled code records into rings of rows, which Python empties from time to time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..series import Sampling
from .compiler import inlined


class Ring(NamedTuple):
    """A tick writes over the row of its stride, so a whole row shows the tick that is kept."""

    stride: int
    rows: int

    @classmethod
    def holding(cls, ticks: int, sampling: Sampling) -> "Ring":
        """A ring with room for any so many consecutive ticks."""
        return cls(sampling.stride, min(sampling.rows, sampling.row_of(ticks) + 1))

    def place(self, tick: int) -> int:
        return place_of.py_func(self, tick)  # type: ignore[attr-defined, no-any-return]

    def places(self, rows: range) -> NDArray[Any]:
        return np.arange(rows.start, rows.stop) % self.rows


@inlined
def place_of(ring: Ring, tick: int) -> int:
    return -(-tick // ring.stride) % ring.rows
