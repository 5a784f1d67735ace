"""The plant as a state machine: it gives y, takes u, and integrates over one tick."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.linear import Array, as_array, product
from ..core.model.basis import Basis
from ..core.model.nonlinearity import Nonlinearity
from ..core.units import SECOND
from ..network.machine import Inlet, Machine, Record, Setup
from .integrator import Integrator
from .scorer import Scorer
from .sensors import Sensors
from .signals import Signals

_MOST_RADIANS = 0.25  # of a disturbance in one step; the integrator's estimate cannot see them


class Plant(Machine):
    """In a batch, a run that diverges is flagged in `failed` and zeroed."""

    def __init__(self, setup: Setup, _: object = None, seeds: Sequence[int] | None = None) -> None:
        super().__init__(setup, seeds)
        spec, batched = setup["machine"], seeds is not None
        self._h = setup["period"] / SECOND
        terms = Basis(*spec["basis"]), spec["convection"], spec["polynomial"]
        f = Nonlinearity(*terms, batched=batched)
        self.integrator = Integrator(as_array(spec["eigenvalues"]), f)
        self._scorer = Scorer(spec, Nonlinearity(*terms, spec["slow"], batched=True), self._h)
        timing = setup["period"], setup["seed"], seeds
        self._w = Signals(spec["w"], *timing, averaged=True)
        self._sensors = Sensors(as_array(spec["C"]), Signals(spec["v"], *timing, False), batched)
        self._b_w = as_array(spec["B_w"])
        self._actuate = product(as_array(spec["B_u"]), batched)
        self._disturb = product(self._b_w, batched)
        self._no_input = np.zeros((*self.runs, len(spec["B_u"][0])))
        self._no_w = np.zeros((*self.runs, len(spec["w"])))
        self._steps = max(1, math.ceil(self._w.fastest * self._h / _MOST_RADIANS))
        self._limit = spec["diverged_at"] ** 2
        self._x = np.tile(as_array(spec["x0"]), (*self.runs, 1))
        self._fx = f(self._x)
        self._history: list[Array] = []
        self._last_score: Array | None = None
        self._diverged = False
        self.failed = np.zeros(self.runs, dtype=bool)
        self.revise(spec)

    def revise(self, spec: dict[str, Any]) -> None:
        self._sensors.schedule(spec["faults"])

    def output(self, tick: int) -> Array | None:
        x = self._x
        if self.runs:
            self.failed |= ~(np.vecdot(x, x) <= self._limit)
            x[self.failed] = self._fx[self.failed] = 0
        else:
            self._diverged = not x.dot(x) <= self._limit
        self._y = self._sensors.read(tick, x)
        return None if self._diverged else self._sendable(tick, self._y)

    def take(self, tick: int, inlets: Sequence[Inlet]) -> None:
        u = inlets[0].read(tick)
        if u is None:
            u = self._no_input
        forcing, w = self._actuate(u), self._no_w
        if self._w.any:
            w, held = self._w.at(tick)
            forcing += self._disturb(held)
        self._history += (self._x, self._y, u, w)
        self.ended = self._diverged
        if self.ended or tick == self.sampling.last:
            return
        if self.runs:
            forcing[self.failed] = 0
        h, waves = self._h / self._steps, self._waves if self._w.has_waves else None
        for step in range(self._steps):
            t = (tick * self._steps + step) * h
            self._x, self._fx = self.integrator.advance(self._x, self._fx, t, h, forcing, waves)
        if self.integrator.fell_short and not self.runs:
            self._warn_once(tick, "Even the finest time step missed the integrator's tolerance")

    def _waves(self, t: float) -> Array:
        forcing: Array = self._b_w.dot(self._w.waves(t))
        return forcing

    def take_history(self) -> dict[str, Array]:
        if not self._history:
            return {}
        x, y, u, w = (np.array(self._history[start::4]) for start in range(4))
        self._history = []
        score = self._scorer.add(x, y, u, w)
        self._last_score = score[-1] if self.ended else None
        return {"x": x, "y": y, "u_applied": u, "w": w, "score": score}

    def drain(self, record: Record, column: int) -> None:
        super().drain(record, column)
        if self._last_score is not None:
            record.ending = self._last_score.tolist()
