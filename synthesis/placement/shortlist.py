"""Promising positions, found by lowering ρ over the positions and the gains together.

This leaves out the network's delays and crashes, so it only proposes: a whole design decides.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.stats.qmc import LatinHypercube

from ...core.model.devices import device_rows
from ...core.model.linear import Array
from ..design.direct.bfgs import Descent
from ..design.direct.objective import Objective
from ..design.requirements import Requirements, requirements_of
from ..design.riccati import controller_gains, observer_gains
from .sensors import Sensors

_SAMPLES = 40  # of a sensor's row over the domain, for each slow mode
_STAGES, _ITERATIONS = 5, 25
_SAME = 2e-3  # the difference of log ρ below which two results count as one


class _Joint:
    """A point is (ψ, the design's own point); a position is middle + half range · sin ψ."""

    def __init__(self, sensors: Sensors, requirements: Requirements) -> None:
        self._sensors, self._requirements, model = sensors, requirements, requirements.model
        self._objective, self._count = Objective(requirements, lambda: None), len(sensors.devices)
        self._middle = (sensors.highest + sensors.lowest) / 2
        self._half = (sensors.highest - sensors.lowest) / 2
        angles = np.linspace(-math.pi / 2, math.pi / 2, _SAMPLES * (len(model.slow) + 1))
        self._rows = []
        assert model.basis
        for device, middle, half in zip(sensors.devices, self._middle, self._half, strict=True):
            moved = [device.model_copy(update={"at": middle + half * math.sin(a)}) for a in angles]
            rows = device_rows(["sensors"] * len(moved), moved, model.basis, sensing=True)
            self._rows.append(CubicSpline(np.sin(angles), rows[:, model.slow]))

    def _move(self, point: Array, derivative: int = 0) -> Array:
        shares = np.sin(point[: self._count])
        return np.array([row(s, derivative) for row, s in zip(self._rows, shares, strict=True)])

    def __call__(self, point: Array, ceiling: float) -> tuple[float, Array]:
        objective, network, rest = self._objective, self._objective.network, point[self._count :]
        network.C = self._move(point)
        value, gradient = objective(rest, ceiling)
        if value == math.inf:
            return value, point
        by_share = (objective.by_sensors * self._move(point, 1)).sum(axis=1)
        return value, np.append(by_share * np.cos(point[: self._count]), gradient)

    def descend(self, positions: Array) -> tuple[tuple[float, float], Array]:
        """The positions that these lead to, after their (-κ₁ reached, log ρ)."""
        objective, count = self._objective, self._count
        model = requirements_of(self._sensors.scenario_at(positions)).model
        bound = 0.9 * self._requirements.scenario.design.gain_bound
        gains = replace(
            observer_gains(model, bound, lambda: None), K=controller_gains(model, bound)
        )
        angles = np.arcsin(np.clip((positions - self._middle) / (self._half + 1e-300), -0.99, 0.99))
        descent = Descent(
            np.append(angles, objective.point(objective.network.layout.vector(gains)))
        )
        for _ in range(_STAGES):
            objective.network.C = self._move(descent.point)
            descent.point[count:] = objective.prepare(descent.point[count:], {}, 0)
            if objective.kappa is None:
                return (0.0, math.inf), positions
            descent.run(self, _ITERATIONS)
        found = self._middle + self._half * np.sin(descent.point[:count])
        return (-(objective.kappa or 0.0), descent.value), found


def shortlist(sensors: Sensors, starts: int, advance: Callable[[], None]) -> list[Array]:
    """Where even spacing and `starts` scattered placements lead, the most promising first."""
    requirements = requirements_of(sensors.scenario_at(sensors.even()))
    joint, seed = _Joint(sensors, requirements), requirements.scenario.design.seed
    shares = LatinHypercube(len(sensors.devices), seed=seed).random(starts)
    results = []
    for start in (sensors.even(), *(sensors.lowest + shares * (sensors.highest - sensors.lowest))):
        results.append(joint.descend(start))
        advance()
    kept, last = [], -math.inf
    for (_, level), positions in sorted(results, key=lambda each: each[0]):
        if level < math.inf and abs(level - last) > _SAME:
            kept.append(positions)
            last = level
    return kept
