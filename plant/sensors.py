"""The measurements y = C x + v of (4), and sensors that stick or gain a bias."""

from typing import Any

import numpy as np

from ..core.linear import Array, product
from .signals import Signals


class Sensors:
    def __init__(self, matrix: Array, noise: Signals, batched: bool) -> None:
        self._measure = product(matrix, batched)
        self._noise = noise
        self._bias = np.zeros(len(matrix))
        self._stuck = np.full(len(matrix), np.nan)  # NaN where a sensor works
        self._faults: dict[int, list[tuple[str, list[int], float | None]]] = {}
        self._faulty = False

    def schedule(self, faults: list[Any]) -> None:
        """Each fault is (tick, action, rows of y, value)."""
        self._faults = {}
        for tick, action, rows, value in faults:
            self._faults.setdefault(tick, []).append((action, list(rows), value))

    def read(self, tick: int, x: Array) -> Array:
        y = self._measure(x)
        if self._noise.any:
            y += self._noise.at(tick)[0]
        if tick in self._faults:
            self._faulty = True
            for action, rows, value in self._faults[tick]:
                if action == "sensor-stuck":
                    self._stuck[rows] = self._spoil(y)[rows] if value is None else value
                elif action == "sensor-bias":
                    self._bias[rows] = value
                else:
                    self._stuck[rows], self._bias[rows] = np.nan, 0.0
        return self._spoil(y) if self._faulty else y

    def _spoil(self, y: Array) -> Array:
        return np.where(np.isnan(self._stuck), y + self._bias, self._stuck)
