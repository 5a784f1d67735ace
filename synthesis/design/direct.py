"""The direct method: BFGS on the structured gains, as in HIFOO, from several seeded starts.

Each start is first made stable under the delay margin, then able to meet κ₁, and only then
is ρ lowered. If the nonlinear plant does not settle, more weight goes to calm responses.
"""

import math
from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ...core.model.gains import Gains
from ...core.model.linear import Array
from ..analysis.attenuation import Attenuation
from ..analysis.slow_loop import slow_loop
from .acceptance import Acceptance
from .bfgs import minimise
from .gain_vector import largest_gain
from .objective import Aim, Objective
from .riccati import controller_gains, observer_gains

MOST_STATES = 100
MOST_GAINS = 2_000
_CALM = (0.3, 1.0, 10.0, 100.0)
_START_SHARES = (0.4, 0.2, 0.1, 0.03, 0.01)  # of the gain bound
_MOST_STAGES = 30
_MOST_REPAIRS = 6


class _Search:
    def __init__(self, acceptance: Acceptance, margin: int) -> None:
        self.acceptance, self.requirements, self.margin = (
            acceptance,
            acceptance.requirements,
            margin,
        )
        states = len(self.requirements.model.slow) * (len(self.requirements.model.C) + 1)
        self.delays = sorted({0.0, 0.4 * margin, float(margin)})
        self.bound, self.repairs = self.requirements.scenario.design.gain_bound, 0
        self.objective = Objective(self.requirements, self.delays, self.bound)
        self.iterations = int(np.clip(2500 // states, 60, 250))

    def _descend(
        self, objective: Objective, point: Array, aim: Aim, calm: float, iterations: int
    ) -> Array:
        def function(at: Array) -> tuple[float, Array]:
            self.acceptance.progress.pulse()
            return objective(at, aim, calm)

        return minimise(function, point, iterations)

    def _response(self, point: Array) -> Attenuation:
        gains = self.objective.layout.gains(self.objective.gains(point))
        return Attenuation(slow_loop(self.requirements.model, gains))

    def start(self, number: int) -> Array:
        """Riccati gains, the keenest that are stable as they are; after the first, shaken."""
        model, objective = self.requirements.model, self.objective
        random = np.random.default_rng([self.requirements.scenario.design.seed, number])
        points = []
        for share in _START_SHARES:
            bound = share * objective.bound * (random.uniform(0.5, 2) if number else 1)
            gains = observer_gains(model, bound, self.acceptance.progress.pulse)
            vector = objective.layout.vector(replace(gains, K=controller_gains(model, bound)))
            vector += bound * (0.2 if number else 0.001) * random.normal(size=len(vector))
            points.append(objective.point(vector))
            if objective(points[-1], "calm", 1)[0] < math.inf:
                return points[-1]
        return points[0]

    def stabilised(self, point: Array) -> Array | None:
        """Follow the objective's reach from 0 to 1, calming the loop at each stage."""
        reach, step = 0.0, 1.0
        for _ in range(_MOST_STAGES):
            step = min(2 * step, 1 - reach)
            while True:
                easier = Objective(self.requirements, self.delays, self.bound, reach + step)
                if easier(point, "calm", 1)[0] < math.inf:
                    break
                if (step := step / 2) < 1e-3:
                    return None
            reach += step
            point = self._descend(easier, point, "calm", 1, 20)
            if reach > 1 - 1e-9:
                return point
        return None

    def certifiable(self, point: Array) -> Array | None:
        """A point with a finite ρ, and a τ to go with it."""
        kappa = self.objective.kappa
        for calm in (1.0, 0.1, 0.01):
            if (self._response(point).largest_kappa() or 0) > 1.1 * kappa:
                break
            point = self._descend(self.objective, point, "kappa", calm, self.iterations // 3)
        response = self._response(point)
        if least := response.least_rho(kappa):
            point = np.append(point[:-1], math.log(2 * least[1]))
            if self.objective(point, "rho", 1)[0] < math.inf:
                return point
        self.acceptance.reject_kappa(response.largest_kappa())
        return None

    def _tightened(self, gains: Gains) -> bool:
        """Where the exact loop fails a delay that the objective passed, make that stricter.

        Gains that are unstable between two of the delays watched get one watched there too. If
        that does not end it, they are too keen for the period, and their bound is cut.
        """
        acceptance, reached = self.acceptance, self.acceptance.margin_of(gains)
        if reached >= self.margin or self.repairs == _MOST_REPAIRS:
            return False
        self.repairs += 1
        if reached >= 0 and self.repairs <= 2:
            above = min(delay for delay in self.delays if delay > reached)
            self.delays.append(reached + (above - reached) / 3)
        else:
            acceptance.consider(gains)
            self.bound = largest_gain(gains) / 2.5
        acceptance.progress.say(
            f"  unstable at {acceptance.duration(reached + 1)}; again, more strictly"
        )
        self.objective = Objective(self.requirements, self.delays, self.bound)
        return True

    def run(self, number: int) -> bool:
        """Offer what one start leads to for acceptance. False if it could not be made stable."""
        acceptance, start = self.acceptance, self.start(number)
        acceptance.progress.say(
            f"start {number + 1}, for {acceptance.duration(self.margin)} on all links"
        )
        if (stable := self.stabilised(start)) is None:
            acceptance.reject(
                f"it found no gains that are stable with {acceptance.duration(self.margin)} of "
                "delay on all links and every mode; lower design.delay_margin, or raise "
                "plant.slow_modes or design.gain_bound"
            )
            return False
        point = self.certifiable(stable)
        for calm in _CALM:
            if point is None:
                break
            iterations = self.iterations if calm == _CALM[0] else self.iterations // 2
            point = self._descend(self.objective, point, "rho", calm, iterations)
            gains = self.objective.layout.gains(self.objective.gains(point))
            if self._tightened(gains):
                return self.run(number)
            found = acceptance.consider(gains)
            if found is None or found.settles:
                break
        return True


def search(acceptance: Acceptance) -> None:
    """Without design.restarts, up to three starts: until one settles the plant or gains nothing."""
    requirements, restarts = (
        acceptance.requirements,
        acceptance.requirements.scenario.design.restarts,
    )
    model, n = requirements.model, len(requirements.model.slow)
    links = sum(map(len, model.neighbours.values()))
    if n * (len(model.C) + 1) > MOST_STATES or n * n * links > MOST_GAINS:
        raise InputError(
            f"{requirements.scenario.origin}: design.method: direct takes up to {MOST_STATES} slow "
            f'states and {MOST_GAINS} consensus gains; use "decoupled"'
        )
    for margin in dict.fromkeys(
        max(requirements.margin // cut, requirements.needed) for cut in (1, 3, 10)
    ):
        attempt, stable = _Search(acceptance, margin), False
        for number in range(restarts or 3):
            before = acceptance.best
            stable |= attempt.run(number)
            best = acceptance.best
            done = best and (best is before or (best.settles and best.margin >= margin))
            if done and restarts is None:
                return
        if stable:
            return
