"""The sums of core/sums.py, from what processes report or from a recording of every tick."""

from collections.abc import Iterable
from pathlib import Path

import h5py
import numpy as np

from ...core.model.linear import Array
from ...core.series import Piece
from ...core.sums import SUMMED, Sums, tick_terms
from .layout import Layout

_BLOCK_NUMBERS = 2**19  # of the estimates, in one block of ticks


def _added(sums: Sums, estimates: Array, running: Array, x_s: Array, u: Array) -> Sums:
    """The arrays have a first axis of ticks."""

    def in_order(start: float, *terms: Array | list[float]) -> float:
        return float(np.add.accumulate(np.concatenate([[start], *terms]))[-1])

    arrays = np.where(running[..., None], estimates, 0.0), running, x_s, u
    with np.errstate(all="ignore"):  # an overflow is a result, and is reported as one
        count, error, spread, power, peak = tick_terms(
            *(np.ascontiguousarray(np.moveaxis(each, 0, -1), float) for each in arrays)
        )
        return Sums(
            samples=in_order(sums.samples, count),
            error=in_order(sums.error, error),
            spread=in_order(sums.spread, spread),
            effort=in_order(sums.effort, [sums.power], power[:-1]),
            power=float(power[-1]),
            peak=float(np.max(peak, initial=sums.peak)),
        )


class ReportedTicks:
    """Holds the participants' reports only until all of them have reached the same tick."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._done = layout, 0
        self._sums: Sums | None = Sums()
        self._waiting: list[tuple[Piece, Array]] = []

    def add(self, pieces: Iterable[Piece] | None) -> None:
        """Pieces with a row for every tick. None says that there will be no such pieces."""
        if pieces is None:
            self._sums, self._waiting = None, []
        elif self._sums:
            self._waiting += [(p, self._layout.values(p)) for p in pieces if p.series in SUMMED]

    def sums_before(self, tick: int) -> Sums | None:
        nodes, slow = self._layout.shapes["xhat"]
        while self._sums and self._done < tick:
            stop = min(tick, self._done + max(1, _BLOCK_NUMBERS // (nodes * slow)))
            self._sums = _added(self._sums, *self._take(self._done, stop))
            self._done = stop
        return self._sums

    def _take(self, start: int, stop: int) -> tuple[Array, Array, Array, Array]:
        """A node is running at the ticks that it has reported."""
        shapes = self._layout.shapes
        block = {series: np.full((stop - start, *shapes[series]), np.nan) for series in SUMMED}
        running = np.zeros(block["xhat"].shape[:2])
        for piece, values in self._waiting:
            first, end = max(start, piece.first_row), min(stop, piece.first_row + len(values))
            if first < end:
                where = slice(first - start, end - start), piece.columns
                block[piece.series][where] = values[first - piece.first_row : end - piece.first_row]
                if piece.series == "xhat":
                    running[where] = 1
        self._waiting = [each for each in self._waiting if each[0].first_row + len(each[1]) > stop]
        return block["xhat"], running, block["x"][:, 0, self._layout.slow], block["u_applied"][:, 0]


def recorded_sums(path: Path) -> Sums | None:
    """Those of a run.nc, if it has every tick. A node is running where its estimate is not NaN."""
    with h5py.File(path, "r", locking=False) as file:
        if file.attrs["stride"] != 1:
            return None
        sums, slow, (ticks, nodes, _) = Sums(), file["slow"][:] - 1, file["xhat"].shape
        step = max(1, _BLOCK_NUMBERS // (nodes * len(slow) + file["x"].shape[1]))
        for start in range(0, ticks, step):
            xhat, x, u = (file[name][start : start + step] for name in SUMMED)
            sums = _added(sums, xhat, ~np.isnan(xhat).all(axis=-1), x[:, slow], u)
    return sums
