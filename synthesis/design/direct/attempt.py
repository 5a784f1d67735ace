"""One descent from one start, with the repairs that the exact tests then call for."""

from dataclasses import replace

import numpy as np

from ....core.model.gains import Gains
from ....core.model.linear import Array
from ..acceptance import Acceptance, Candidate
from ..requirements import SMALL_STATES, Requirements
from ..riccati import controller_gains, observer_gains
from .bfgs import Descent
from .demands import Demands, Name
from .objective import Objective, speed_of

STAGES = 9  # of a first descent; the objective is fitted anew before each
_REPAIR_STAGES = 1
_ITERATIONS = 25  # of BFGS, in a stage
_LEAST_PROGRESS = 3e-3  # of a stage
_START_SHARES = (0.9, 0.5, 0.25, 0.1, 0.03, 0.01)  # of the gain bound
_WORST_START = 120.0  # the largest excess of a start
_LONG_DELAY = 1.5  # in units of the loop's shortest time scale
_APPROACH = (
    (0.25, 0.1),
    (0.5, 0.1),
    (0.75, 0.1),
    (1.0, 0.2),
)  # shares of long delays, and of the weights


class Attempt:
    """`aim` is what the search asks for, and `test` what its gains are then checked for."""

    def __init__(
        self,
        acceptance: Acceptance,
        aim: Requirements,
        waived: set[Name] | None,
        test: Requirements | None = None,
    ) -> None:
        self._acceptance, self._aim, self._test = acceptance, aim, test
        self._objective = Objective(aim, acceptance.progress.pulse)
        self.demands = Demands(aim, self._objective.stride, waived)
        self._seed, self._waived = aim.scenario.design.seed, waived

    def _prepared(self, point: Array) -> Array:
        return self._objective.prepare(point, self.demands.by_stride, self._seed)

    def _worst_excess(self) -> float:
        return max(demand.excess for own in self.demands.by_stride.values() for demand in own)

    def start(self, number: int) -> Gains:
        """The highest Riccati gains that are not far from stable; after the first, perturbed."""
        model, layout = self._aim.model, self._objective.network.layout
        random, tried = np.random.default_rng([self._seed, number]), []
        for share in _START_SHARES[min(number, 1) :]:
            bound = share * self._aim.scenario.design.gain_bound
            bound *= random.uniform(0.5, 1.5) if number else 1
            gains = observer_gains(model, bound, self._acceptance.progress.pulse)
            vector = layout.vector(replace(gains, K=controller_gains(model, bound)))
            vector += bound * (0.1 if number else 0.001) * random.normal(size=len(vector))
            self._prepared(self._objective.point(vector))
            tried.append(
                (self._objective.kappa is None, self._worst_excess(), layout.gains(vector))
            )
            if tried[-1][:2] < (False, _WORST_START):
                break
        return min(tried, key=lambda each: each[:2])[2]

    def approach(self, gains: Gains) -> Gains:
        """Come to long delays by degrees. Met at once, they push the gains to a poor optimum."""
        aim, objective, layout = self._aim, self._objective, self._objective.network.layout
        if max(aim.margin, aim.longest.max()) * aim.scenario.run.h * speed_of(aim) < _LONG_DELAY:
            return gains
        descent = Descent(objective.point(layout.vector(gains)))
        for share, weight in _APPROACH:
            demands = Demands(aim.scaled(share), objective.stride, self._waived, weight)
            for _ in range(2 if aim.states <= SMALL_STATES else 1):
                descent.point = objective.prepare(descent.point, demands.by_stride, self._seed)
                descent.run(objective, _ITERATIONS)
        return layout.gains(objective.gains(descent.point))

    def _descend(self, descent: Descent, stages: int) -> None:
        """Goes on for longer while a demand or κ₁ is far from being met."""
        objective, wanted = self._objective, self._aim.scenario.design.kappa
        descent.point = self._prepared(descent.point)
        for stage in range(stages + STAGES):
            fell = descent.run(objective, _ITERATIONS)
            self._acceptance.progress.advance()
            softened = descent.is_stuck and self.demands.soften()
            before, descent.point = objective.kappa or 0.0, self._prepared(descent.point)
            rising = wanted > before and (objective.kappa or 0.0) > 1.02 * before
            pressing = self.demands.reweigh() if stage % 2 else bool(self.demands.unmet())
            done = (fell < _LEAST_PROGRESS and not softened) or stage + 1 >= stages
            if done and not (rising or pressing):
                return

    def is_promising(self, gains: Gains) -> bool:
        """Whether gains are close to meeting the essential demands, with the whole nonlinearity."""
        self._prepared(self._objective.point(self._objective.network.layout.vector(gains)))
        return self.demands.are_within_reach()

    def run(self, start: Gains, stages: int = STAGES) -> Candidate | None:
        """Offer what the start leads to for acceptance. Returns the best that passed."""
        acceptance, objective, passed = self._acceptance, self._objective, []
        layout = objective.network.layout
        descent, before = Descent(objective.point(layout.vector(start))), None
        for repair in range(7 if self._aim.states <= SMALL_STATES else 5):
            acceptance.progress.expect(_REPAIR_STAGES if repair else stages)
            self._descend(descent, _REPAIR_STAGES if repair else stages)
            if before is not None and np.abs(descent.point - before).max() < 1e-6 and repair > 2:
                break
            before, hopeless = descent.point, self.demands.unmet()
            if objective.kappa is None or (self._aim.needed and ("all", None) in hopeless):
                margin = acceptance.duration(self._aim.margin)
                acceptance.reject(
                    f"it found no gains that are stable with {margin} of delay on all links and "
                    "every mode; lower design.delay_margin, or raise plant.slow_modes or "
                    "design.gain_bound"
                )
                break
            if found := acceptance.consider(
                layout.gains(objective.gains(descent.point)), self._test
            ):
                passed.append(found)
            repairable = [c for c in acceptance.failures if (c.group, c.crashed) not in hopeless]
            if not self.demands.tighten(repairable):
                break
        return min(passed, key=acceptance.rank, default=None)
