"""Thinning for display that keeps every spike and invents no slow wave.

Time is cut into equal slices, each narrower than a drawn line, and a slice keeps the least and
the greatest value of each column. Taking every n-th sample would do neither.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.model.linear import Array

SLICES = 600
_LARGEST = 1e100  # matplotlib overflows when it scales an axis to much more


@dataclass
class Envelope:
    """`low` and `high` have a row for each slice of [0, end]; NaN where there was no value."""

    end: float
    first: Array  # the time of each slice's first sample
    last: Array
    low: Array
    high: Array

    @classmethod
    def empty(cls, end: float, shape: tuple[int, ...]) -> "Envelope":
        times, values = np.full(SLICES, np.nan), np.full((SLICES, *shape), np.nan)
        return cls(end, times, times.copy(), values, values.copy())

    def add(self, time: Array, values: Array) -> None:
        """Take in some rows, in rising order of time."""
        values = np.clip(values, -_LARGEST, _LARGEST)
        slices = np.minimum(time * (SLICES / (self.end or 1)), SLICES - 1).astype(int)
        touched, starts = np.unique(slices, return_index=True)
        for kept, new, extreme in (
            (self.first, time, np.fmin),
            (self.last, time, np.fmax),
            (self.low, values, np.fmin),
            (self.high, values, np.fmax),
        ):
            kept[touched] = extreme(kept[touched], extreme.reduceat(new, starts))

    def __getitem__(self, columns: Any) -> "Envelope":
        """Some of the columns, indexed as NumPy does."""
        where = np.index_exp[:] + np.index_exp[columns]
        return replace(self, low=self.low[where], high=self.high[where])

    @property
    def columns(self) -> int:
        return int(self.low.shape[1])

    def merged(self) -> "Envelope":
        """One column that spans them all."""
        low, high = np.fmin.reduce(self.low, axis=1), np.fmax.reduce(self.high, axis=1)
        return replace(self, low=low, high=high)

    def top(self) -> "Envelope":
        """Only the greatest values."""
        return replace(self, low=self.high)

    def band(self) -> tuple[Array, Array, Array]:
        """Time, low and high of one column, at both ends of each slice that has samples."""
        used = ~np.isnan(self.first)
        time = np.column_stack([self.first, self.last])[used].ravel()
        return time, self.low[used].repeat(2), self.high[used].repeat(2)

    def line(self) -> tuple[Array, Array]:
        """A path through both extremes of each slice, in the order in which the column moves."""
        time, low, high = self.band()
        middle = (low + high)[::2]
        ahead, behind = np.diff(middle, append=np.nan), np.diff(middle, prepend=np.nan)
        falling = np.where(np.isnan(ahead), behind, ahead) < 0
        values = np.where(np.column_stack([falling, ~falling]).ravel(), high, low)
        distinct = np.diff(time, prepend=-1.0) > 0
        return time[distinct], values[distinct]

    def image(self, pixels: float = SLICES) -> Array:
        """The value farthest from zero, as (columns, at most `pixels` times).

        An empty slice takes the values of the nearest.
        """
        used = np.flatnonzero(~np.isnan(self.first))
        nearest = used[np.searchsorted((used[1:] + used[:-1]) / 2, np.arange(SLICES))]
        count = int(np.clip(pixels, 1, SLICES))
        starts = np.arange(count) * SLICES // count
        low = np.fmin.reduceat(self.low[nearest], starts)
        high = np.fmax.reduceat(self.high[nearest], starts)
        return np.where(-low > high, low, high).T
