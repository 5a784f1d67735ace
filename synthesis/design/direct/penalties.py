"""Penalties on what is left of a disturbed loop after some time, in each case it must survive.

Each case is simulated from three random states on the linear plant, and from the scenario's own
initial state on the nonlinear one. Its energy is that of the plant and all estimates in the last
quarter of the time, in units of the demand's limits. An unstable loop has a finite penalty too,
so the search needs no stable start.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.compiled.compiler import bind
from ....core.model.linear import Array
from ...analysis.winding import Indices
from .coarse_loop import CoarseLoop
from .lanes import LANES
from .recurrence import STRENGTH, WEIGHT, differentiate, simulate

_KNEE = 2.0  # the excess at which a penalty turns from quadratic to linear
_NEGLIGIBLE = 0.05  # a response whose energy has fallen so far is followed no further
_OVERFLOW = 1e250
_STRENGTHS = (1, 0.9, 0.8, 0.7, 0.55, 0.4, 0.2, 0)  # of the nonlinearity
_WITHIN_REACH = 7.0  # the excess that the nonlinearity may add before it is weakened


@dataclass(eq=False)
class Demand:
    """Limits on what is left after `steps`. `weight` is the price of each factor e above them."""

    ages: Indices
    crashed: int | None
    steps: int
    linear_limit: float
    nonlinear_limit: float
    weight: float
    strength: float = 1.0
    """The largest share of the nonlinearity to simulate."""
    simulated: float = 1.0
    """The share that was within reach."""
    excess: float = -math.inf
    """The logarithm of the energy at the last evaluation."""


class _Run:
    """One demand's simulation."""

    def __init__(self, loop: CoarseLoop, demand: Demand, start: Array, steps: int) -> None:
        self.demand, self._start, self.lanes = demand, start, np.zeros((2, LANES))
        self.lanes[WEIGHT] = demand.linear_limit**-2 / (LANES - 1)
        self.lanes[WEIGHT, 0] = demand.nonlinear_limit**-2
        window = np.arange(steps) >= 3 * steps // 4
        recurrence = loop.recurrence(demand.ages, window / window.sum(), self.lanes)
        self._origin, self._simulate = recurrence.origin, bind(simulate, recurrence)
        self._differentiate = bind(differentiate, recurrence)

    def excess(self, values: Array, history: Array) -> float:
        history[: self._origin] = 0
        history[self._origin - len(self._start) : self._origin] = self._start
        energy = self._simulate(values, history, _NEGLIGIBLE)
        return math.log(max(energy, 1e-300)) if energy < _OVERFLOW else math.inf

    def slope(self, values: Array, history: Array, adjoint: Array) -> Array:
        """Of the energy, after `excess`."""
        lanes = np.zeros((len(values), LANES))
        self._differentiate(values, history, adjoint, lanes)
        adjoint[: self._origin] = 0
        return np.asarray(lanes @ np.full(LANES, 2.0))


class Penalties:
    """Of some demands on one loop, for gains near `gains`.

    A response far from settling says little about how to settle it. So where these gains need
    it, the nonlinearity is weakened, and a simulation that would overflow is shortened.
    """

    def __init__(
        self, loop: CoarseLoop, demands: Sequence[Demand], gains: Array, seed: int
    ) -> None:
        self._loop, network = loop, loop.network
        crashes = list(dict.fromkeys([None, *(demand.crashed for demand in demands)]))
        self._kept = np.array([network.without(node) for node in crashes])
        self._running = np.array([[i != node for i in network.ids] for node in crashes], float)
        self._history = loop.history(max(demand.steps for demand in demands))
        self._adjoint = np.zeros(self._history.shape)
        values = loop.values(gains * self._kept, self._running)[0]
        start, random = np.zeros((loop.rows, LANES)), np.random.default_rng(seed)
        start[: len(loop.x0), 0] = loop.x0
        start[: network.n, 1:] = random.normal(size=(network.n, LANES - 1))
        estimates = random.normal(size=(*loop.estimates.shape, LANES - 1))
        self._runs: list[tuple[int, _Run]] = []
        for demand in demands:
            row = crashes.index(demand.crashed)
            start[loop.estimates, 1:] = estimates * self._running[row, :, None, None]
            self._runs.append((row, self._within_reach(demand, start.copy(), values[row])))

    def _within_reach(self, demand: Demand, start: Array, values: Array) -> _Run:
        steps = demand.steps
        while True:
            run = _Run(self._loop, demand, start, steps)
            linear = demand.excess = run.excess(values, self._history)
            if linear < math.log(_OVERFLOW) / 2 or steps < 8:
                break
            steps //= 2
        for strength in _STRENGTHS if demand.nonlinear_limit < math.inf else ():
            run.lanes[STRENGTH, 0] = demand.simulated = strength * demand.strength
            demand.excess = run.excess(values, self._history)
            if demand.excess <= max(linear, 0) + _WITHIN_REACH:
                break
        return run

    def __call__(self, gains: Array, ceiling: float) -> tuple[float, Array]:
        """The sum of the penalties, and its gradient. Infinite once it passes the ceiling."""
        values, stacks, psi = self._loop.values(gains * self._kept, self._running)
        by_value, total = np.zeros_like(values), 0.0
        self._runs.sort(key=lambda each: -each[1].demand.excess)
        for row, run in self._runs:
            excess = run.demand.excess = run.excess(values[row], self._history)
            if excess <= 0:
                continue
            bend, weight = math.hypot(excess, _KNEE), run.demand.weight
            if not (total := total + weight * (bend - _KNEE)) < ceiling:
                return math.inf, gains
            slope = run.slope(values[row], self._history, self._adjoint)
            by_value[row] += weight * excess / bend * math.exp(-excess) * slope
        return total, (self._loop.gradient(by_value, stacks, psi) * self._kept).sum(axis=0)
