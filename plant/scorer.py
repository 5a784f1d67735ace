"""Computes the running Score from blocks of ticks.

Sums run tick by tick and products vector by vector, so the bits do not depend on how a run is
cut into blocks, nor on its being one of a batch.
"""

from typing import Any

import numpy as np

from ..core.linear import Array, as_array
from ..core.model.nonlinearity import Nonlinearity


def _quadratic(matrix: Array, vectors: Array) -> Array:
    values: Array = np.vecdot(vectors, np.matvec(matrix, vectors))
    return values


def _norm(vectors: Array) -> Array:
    norms: Array = np.sqrt(np.vecdot(vectors, vectors))
    return norms


class Scorer:
    def __init__(self, spec: dict[str, Any], slow_part: Nonlinearity, h: float) -> None:
        self._slow, self._f_s, self._h = list(spec["slow"]), slow_part, h
        self._q, self._r = as_array(spec["Q"]), as_array(spec["R"])
        self._c_s = as_array(as_array(spec["C"])[:, self._slow])
        self._band, self._initial = spec["settle_within"], float(_norm(as_array(spec["x0"])))
        self._tail = len(spec["x0"]) - max(2, len(spec["x0"]) // 4)
        self._tick = 0
        self._carried: dict[str, Array] = {}
        self._before: dict[str, Array] = {}

    def _running(self, name: str, how: np.ufunc, values: Array) -> Array:
        if name in self._carried:
            values = values.copy()
            values[0] = how(self._carried[name], values[0])
        totals: Array = how.accumulate(values)
        self._carried[name] = totals[-1]
        return totals

    def _integral(self, name: str, continuous: Array, held: Array | float = 0.0) -> Array:
        """The trapezoid rule for a continuous integrand, and the exact one for a held one."""
        to_next = continuous / 2 + held
        from_last = np.concatenate([self._before.get(name, -continuous[:1] / 2), to_next[:-1]])
        self._before[name] = to_next[-1:]
        return self._h * self._running(name, np.add, from_last + continuous / 2)

    def add(self, x: Array, y: Array, u: Array, w: Array) -> Array:
        """A row of Score's fields for each tick given; time is the first axis."""
        norm, x_s = _norm(x), np.ascontiguousarray(x[..., self._slow])
        ticks = np.arange(self._tick, self._tick + len(x)).reshape(-1, *[1] * (norm.ndim - 1))
        self._tick += len(x)
        v_bar = y - np.matvec(self._c_s, x_s)
        peak = self._running("peak", np.fmax, norm)
        inside = norm <= self._band * (self._initial or peak)
        slow_norm = _norm(x_s)
        kappa = _norm(self._f_s(x_s)) / np.where(slow_norm > 0, slow_norm, 1)
        columns = [
            ticks + np.zeros_like(norm),
            norm,
            self._integral("cost", _quadratic(self._q, x_s), _quadratic(self._r, u)),
            self._integral("disturbance", np.vecdot(w, w) + np.vecdot(v_bar, v_bar)),
            peak,
            self._running("outside", np.fmax, np.where(inside, -1.0, ticks)),
            self._running("tail", np.fmax, _norm(x[..., max(0, self._tail) :])),
            self._running("kappa", np.fmax, kappa),
        ]
        return np.stack(columns, axis=-1)
