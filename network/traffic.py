"""The log of what happened on some links, and its rows in the recording."""

import numpy as np

from ..core.linear import Array
from ..core.sampling import Piece, Sampling
from ..core.units import SECOND


class TrafficLog:
    """Channels append plain integers here, which is the cheapest thing a tick can do.

    A row of the recording counts all that happened since the row before. Its delay and age
    are those of its own tick.
    """

    def __init__(self, columns: list[int], sampling: Sampling, first: int, period: int) -> None:
        self.sends: list[int] = []
        """Six for each message: place in `columns`, tick, copies, lost, bytes, delay or -1."""
        self.reads: list[int] = []
        """Two for each link and tick: messages delivered, send tick of the held value or -1."""
        self._columns, self._sampling, self._read, self._period = columns, sampling, first, period

    def drain(self) -> list[Piece]:
        pieces = []
        if self.sends:
            pieces.append(self._sent())
        if self.reads:
            pieces.append(self._held())
        return pieces

    def _sent(self) -> Piece:
        place, tick, copies, lost, size, delay = np.array(self.sends, np.int64).reshape(-1, 6).T
        self.sends.clear()
        row = self._sampling.row_of(tick)
        first, links = int(row.min()), len(self._columns)
        cell, cells = (row - first) * links + place, (int(row.max()) - first + 1) * links
        table = np.full((cells, 5), np.nan)
        for index, weights in enumerate((size > 0, copies, lost, size)):
            table[:, index] = np.bincount(cell, weights, cells)
        shown = (delay >= 0) & self._sampling.keeps(tick)
        table[cell[shown], 4] = delay[shown] / SECOND
        return Piece("sent", first, self._columns, table.tobytes())

    def _held(self) -> Piece:
        reads = np.array(self.reads, np.int64).reshape(-1, len(self._columns), 2)
        self.reads.clear()
        tick = np.arange(self._read, self._read + len(reads))
        self._read += len(reads)
        table: Array = reads.astype(np.float64)
        age = (tick[:, None] - reads[..., 1]) * self._period / SECOND
        table[..., 1] = np.where(reads[..., 1] < 0, np.nan, age)
        row = self._sampling.row_of(tick)
        if self._sampling.stride > 1:
            table[~self._sampling.keeps(tick), :, 1] = np.nan
            starts = np.flatnonzero(np.diff(row, prepend=-1))
            counts, ages = np.add.reduceat(table[..., 0], starts), table[..., 1]
            table = np.stack([counts, np.fmax.reduceat(ages, starts)], axis=-1)
        return Piece("held", int(row[0]), self._columns, table.tobytes())
