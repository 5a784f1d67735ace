"""What the direct search minimises, with its gradient: log ρ plus the penalties of its demands.

A point is (φ, log τ), and the gains are bound · sin φ, so that they never leave their bound.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....core.model.linear import Array
from ....core.units import SECOND
from ..requirements import Requirements
from .coarse_loop import CoarseLoop
from .log_rho import LogRho
from .penalties import Demand, Penalties
from .stacks import Network

_KAPPA_SHARE = 0.85  # of the largest κ₁ of the present gains, while that is too low
_STEP = 0.2  # the search's step, in units of the loop's shortest time scale
_MOST_STEPS = 3_000  # up to design.settle_by
# A node's total coupling times the step, beyond which the step distorts the loop. The search
# would exploit that error, so it pays for going there.
_COUPLING, _COUPLING_WEIGHT = 0.4, 0.05


def speed_of(requirements: Requirements) -> float:
    """The rate, in 1/s, of the fastest motion that one gain or the plant itself can cause."""
    model = requirements.model
    sensing = max(float(np.abs(model.C_s(node)).max(initial=0)) for node in model.C)
    weights = [m for heard in model.neighbours.values() for m in heard.values()]
    reach = max(sensing, float(np.abs(model.B_us).max()), *weights)
    rates = np.linalg.eigvals(model.A_s)
    own = np.abs(np.where(rates.real < 0, rates.real / 4, rates.real) + 1j * rates.imag).max()
    return max(requirements.scenario.design.gain_bound * reach, float(own))


def stride_of(requirements: Requirements) -> int:
    """The search's usual step, in ticks. It divides the sending period if it can."""
    run, design = requirements.scenario.run, requirements.scenario.design
    least = math.ceil(design.settle_by / run.period / _MOST_STEPS)
    stride = max(math.floor(_STEP / speed_of(requirements) / run.h + 1e-9), least)
    every = math.gcd(*(each for each in set(requirements.links.every.tolist()) if each > stride))
    return next((each for each in range(stride, stride // 2, -1) if every % each == 0), stride)


class Objective:
    def __init__(self, requirements: Requirements, pulse: Callable[[], None]) -> None:
        run, design = requirements.scenario.run, requirements.scenario.design
        self.network, self._requirements, self._pulse = (
            Network(requirements.model),
            requirements,
            pulse,
        )
        speed, self._bound = speed_of(requirements), design.gain_bound
        self._log_rho = LogRho(self.network, SECOND / design.settle_by, speed)
        self.stride = stride_of(requirements)
        self._most_coupling = _COUPLING / max((self.stride - 1) * run.h, 1e-12)
        self._loops: dict[int, CoarseLoop] = {}
        self._penalties: list[Penalties] = []
        self.kappa: float | None = None
        """The κ₁ at which ρ is lowered now; None while the slow loop is unstable."""
        self.by_sensors = np.zeros_like(self.network.C)
        """The derivative of log ρ by each sensor's row of C_s, at the last evaluation."""

    def gains(self, point: Array) -> Array:
        return np.asarray(self._bound * np.sin(point[:-1]))

    def point(self, gains: Array) -> Array:
        """Entries at the bound are moved off it, where the sine could not move them."""
        return np.append(np.arcsin(np.clip(gains / self._bound, -0.995, 0.995)), math.nan)

    def _loop(self, stride: int) -> CoarseLoop:
        if stride not in self._loops:
            links, h = self._requirements.links.links, self._requirements.scenario.run.h
            self._loops[stride] = CoarseLoop(self.network, links, stride * h)
        return self._loops[stride]

    def prepare(self, point: Array, demands: Mapping[int, Sequence[Demand]], seed: int) -> Array:
        """Fit the objective to the neighbourhood of a point, and return that with a τ that works.

        `demands` are listed by their stride, and `seed` is of their random initial states.
        """
        gains = self.gains(point)
        self._penalties = [Penalties(self._loop(s), own, gains, seed) for s, own in demands.items()]
        stacks, wanted = self.network.stacks(gains), self._requirements.scenario.design.kappa
        self.kappa, largest = None, self._log_rho.refine(stacks)
        kappa = wanted if wanted < 0.97 * largest else _KAPPA_SHARE * largest
        fresh = np.isnan(point[-1])
        levels = []
        for log_tau in np.arange(-14.0, 14, 2) if fresh else point[-1] + np.arange(30) / 2:
            if largest and (found := self._log_rho(stacks, kappa, log_tau)):
                self.kappa = kappa
                levels.append((found.value, log_tau))
                if not fresh:
                    break
        return np.append(point[:-1], min(levels)[1] if levels else 0.0)

    def __call__(self, point: Array, ceiling: float) -> tuple[float, Array]:
        self._pulse()
        gains, value, gradient = self.gains(point), 0.0, np.zeros(len(point))
        if self.kappa is not None:
            found = self._log_rho(stacks := self.network.stacks(gains), self.kappa, point[-1])
            if found is None or found.value >= ceiling:
                return math.inf, gradient
            value, gradient = (
                found.value,
                np.append(self.network.gradient(found.by), found.by_log_tau),
            )
            self.by_sensors = -(stacks.L[:, None] @ found.by.own[self.network.owner])[:, 0]
        if self._penalties:
            penalty, slope = self.network.coupling_excess(gains, self._most_coupling)
            value += _COUPLING_WEIGHT * penalty
            gradient[:-1] += _COUPLING_WEIGHT * slope
        for penalties in self._penalties:
            penalty, slope = penalties(gains, ceiling - value)
            if (value := value + penalty) == math.inf:
                return value, gradient
            gradient[:-1] += slope
        gradient[:-1] *= self._bound * np.cos(point[:-1])
        return (value, gradient) if np.isfinite(gradient).all() else (math.inf, gradient)
