"""The controller as a state machine: it takes estimates, and gives u in the same tick."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.linear import Array, as_array
from ..core.units import SECOND
from ..core.user_code import Guarded
from ..network.machine import Inlet, Machine, Setup
from .law import ControllerModel, LinearLaw


class Controller(Machine):
    """During an outage it neither computes nor sends, and its u is recorded as NaN."""

    reads_first = True

    def __init__(
        self,
        setup: Setup,
        user_class: Callable[..., Any] | None = None,
        seeds: Sequence[int] | None = None,
    ) -> None:
        super().__init__(setup, seeds)
        spec = setup["machine"]
        gains = {i: as_array(k) for i, k in zip(spec["heard"], spec["K"], strict=True)}
        period = setup["period"] / SECOND
        model = ControllerModel(period, as_array(spec["A"]), as_array(spec["B"]), gains)
        size = model.B.shape[1]
        self._step: Callable[..., Array] = LinearLaw(model).step
        if user_class:
            self._step = Guarded(user_class, model, spec["options"], self.name, size).step
        self._heard = list(enumerate(gains))
        self._working = True
        self._u = self._nothing = np.full(size, np.nan)
        self._history: list[Array] = []
        self.revise(spec)

    def revise(self, spec: dict[str, Any]) -> None:
        self._switches: dict[int, bool] = dict(spec["switches"])

    def take(self, tick: int, inlets: Sequence[Inlet]) -> None:
        estimates = {}
        for place, node in self._heard:
            if (value := inlets[place].read(tick)) is not None:
                estimates[node] = value
        self._working = self._switches.get(tick, self._working)
        self._u = self._step(tick, estimates) if self._working else self._nothing
        self._history.append(self._u)

    def output(self, tick: int) -> Array | None:
        return self._sendable(tick, self._u) if self._working else None

    def take_history(self) -> dict[str, Array]:
        rows, self._history = self._history, []
        return {"u": np.array(rows)} if rows else {}
