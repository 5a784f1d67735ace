"""A run's time series: which ticks are kept, the pieces in which they travel, and the score."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .model.linear import Array

Ticks = NDArray[np.int64]


class Piece(NamedTuple):
    """Consecutive rows of one series: little-endian doubles of shape (rows, columns, width).

    `columns` says which nodes or links they belong to; it is [0] where there is no such axis.
    """

    series: str
    first_row: int
    columns: list[int]
    data: bytes


@dataclass(frozen=True)
class Sampling:
    """Every `stride`-th tick from 0, and the tick `last`."""

    last: int
    stride: int = 1

    @property
    def rows(self) -> int:
        return int(self.row_of(self.last)) + 1

    def row_of(self, tick: Any) -> Any:
        """The first row at or after a tick, or each of an array of ticks."""
        return -(-tick // self.stride)

    def rows_before(self, tick: int) -> int:
        """How many rows are whole when the ticks before this one are done."""
        return self.rows if tick > self.last else int(self.row_of(tick))

    def tick_of(self, row: Any) -> Any:
        return np.minimum(row * self.stride, self.last)

    def keeps(self, ticks: Ticks) -> NDArray[np.bool_]:
        kept: NDArray[np.bool_] = (ticks % self.stride == 0) | (ticks == self.last)
        return kept

    def piece(self, series: str, first_tick: int, values: Array, column: int = 0) -> Piece:
        """The kept rows of `values`, which has a row for every tick from `first_tick`."""
        if self.stride > 1:
            values = values[self.keeps(np.arange(first_tick, first_tick + len(values)))]
        return Piece(series, self.row_of(first_tick), [column], values.tobytes())


class Score(NamedTuple):
    """The figures from tick 0 up to and including `tick`, whatever the stride."""

    tick: float
    norm: float  # ‖U‖ at this tick
    cost: float  # ∫ x_sᵀ Q x_s + uᵀ R u dt
    disturbance: float  # ∫ wᵀw + v̄ᵀv̄ dt, with v̄ = y - C_s x_s
    peak: float  # the largest ‖U‖
    outside: float  # the last tick at which ‖U‖ was outside the settling band, or -1
    tail: float  # the largest norm of the top quarter of the modes
    kappa: float  # the largest ‖f_s(x_s, 0)‖ / ‖x_s‖
