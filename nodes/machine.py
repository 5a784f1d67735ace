"""A node as a state machine: it gives its estimate, and takes u, y and its neighbours'."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.linear import Array, as_array
from ..core.model.node import NodeModel
from ..core.units import SECOND
from ..core.user_code import Guarded
from ..network.machine import Inlet, Machine, Setup
from .observer import ConsensusObserver
from .predictor import Predictor


def _model(setup: Setup) -> NodeModel:
    spec = setup["machine"]
    a, b, c, gain = (as_array(spec[key]) for key in "ABCL")
    coupling = {j: as_array(g) for j, g in zip(spec["neighbours"], spec["G"], strict=True)}
    period = setup["period"] / SECOND
    return NodeModel(spec["id"], period, a, b, c.reshape(-1, len(a)), gain, coupling)


class Node(Machine):
    """Its inlets are u, then y if it has sensors, then one for each neighbour."""

    def __init__(
        self,
        setup: Setup,
        user_class: Callable[..., Any] | None = None,
        seeds: Sequence[int] | None = None,
    ) -> None:
        super().__init__(setup, seeds)
        model = _model(setup)
        size, inputs = model.B.shape
        self._step: Callable[..., Array] = ConsensusObserver(model).step
        if user_class:
            options = setup["machine"]["options"]
            self._step = Guarded(user_class, _model(setup), options, self.name, size).step
        self._measures = len(model.C) > 0
        self._neighbours = list(enumerate(model.G, start=1 + self._measures))
        self._predictor = Predictor(model) if setup["machine"]["predicts"] else None
        self._estimate = np.zeros((*self.runs, size))
        self._no_input = np.zeros(inputs)
        self._history: list[Array] = []

    def output(self, tick: int) -> Array | None:
        return self._sendable(tick, self._estimate)

    def take(self, tick: int, inlets: Sequence[Inlet]) -> None:
        u = inlets[0].read(tick)
        if u is None:
            u = self._no_input
        y = inlets[1].read(tick) if self._measures else None
        neighbours = {}
        for place, j in self._neighbours:
            if (value := inlets[place].read(tick)) is not None:
                neighbours[j] = value
        if self._predictor:
            for place, j in self._neighbours:
                if inlets[place].predicts and (sent_at := inlets[place].sent_at) >= 0:
                    neighbours[j] = self._predictor.forward(j, neighbours[j], sent_at, tick)
            self._predictor.remember(u)
        self._history.append(self._estimate)
        if tick < self.sampling.last:
            self._estimate = self._step(tick, self._estimate, u, y, neighbours)

    def take_history(self) -> dict[str, Array]:
        rows, self._history = self._history, []
        return {"xhat": np.array(rows)} if rows else {}
