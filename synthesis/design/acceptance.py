"""The checks that gains must pass whichever method made them, and the choice among several."""

import math
from dataclasses import dataclass

from ...core.loop import Loop
from ...core.model.gains import Gains
from ...core.units import format_duration
from ..analysis.slow.attenuation import Attenuation
from ..analysis.slow.loop import slow_loop
from ..analysis.slow.observability import rounded_down
from .cases import Case, trial_cases
from .progress import DesignProgress
from .requirements import Requirements
from .survival import Survival
from .trial import SETTLED, Outcome, trial


@dataclass(frozen=True, eq=False)
class Candidate:
    """Gains that are stable on the sampled plant, with how they meet `requirements`."""

    requirements: Requirements
    loop: Loop
    response: Attenuation
    rho: float | None
    survival: Survival
    trials: dict[Case, Outcome]

    @property
    def remaining(self) -> float:
        return max(outcome.remaining for outcome in self.trials.values())

    @property
    def settles(self) -> bool:
        return self.remaining <= SETTLED

    @property
    def unsettled(self) -> list[Case]:
        """The trials at whose end the plant or an estimate was still too far off."""
        return [case for case, outcome in self.trials.items() if outcome.agreement_time is None]

    @property
    def is_flawless(self) -> bool:
        return not (self.survival.failures or self.unsettled or self.rho is None)


class Acceptance:
    """Is shown gains one after another, and keeps the best that pass."""

    def __init__(self, requirements: Requirements, progress: DesignProgress) -> None:
        self.requirements, self.progress = requirements, progress
        self.best: Candidate | None = None
        self.objection = "it found no stabilising gains; try another design.method or design.seed"
        """Why the last gains failed, and the fix."""
        self.failures: list[Case] = []
        """The cases in which the last gains were unstable or did not settle."""

    def duration(self, ticks: int) -> str:
        return format_duration(ticks * self.requirements.scenario.run.period)

    def reject(self, objection: str) -> None:
        self.objection = objection
        self.progress.say(f"  rejected: {objection.partition(';')[0]}")

    def reject_kappa(self, reached: float | None) -> None:
        if not reached:
            return self.reject("the slow loop is not stable; try another design.method")
        kappa = self.requirements.scenario.design.kappa
        return self.reject(
            f"its gains have no certificate at design.kappa = {kappa:g}"
            f", only below {reached:.3g}; set design.kappa = {rounded_down(0.8 * reached):g}, "
            "or raise design.gain_bound, or lower design.delay_margin"
        )

    def _has_margin(self, requirements: Requirements, survival: Survival) -> bool:
        if survival.margin < 0:
            sending = ", or links.every" * (requirements.steady.cycle > 1)
            self.reject(
                "its gains are unstable on the sampled plant with its fast modes (spillover); "
                f"raise plant.slow_modes, or lower design.gain_bound or run.period{sending}"
            )
        elif survival.margin < requirements.needed:
            self.reject(
                f"its gains tolerate {self.duration(survival.margin)} of delay on all links at "
                f"once, not {self.duration(requirements.needed)}; lower design.delay_margin or "
                "the delays"
            )
        return survival.margin >= requirements.needed

    def consider(self, gains: Gains, aim: Requirements | None = None) -> Candidate | None:
        """The gains with their results, or None if they fail a check.

        `aim` is what they were made for, if that is a longer margin than the one asked for.
        """
        requirements, progress = aim or self.requirements, self.progress
        loop = Loop(requirements.scenario, requirements.model, gains)
        survival = Survival(requirements, loop, progress)
        self.failures = survival.failures
        if not self._has_margin(requirements, survival):
            return None
        response = Attenuation(slow_loop(requirements.model, gains))
        least = response.least_rho(requirements.scenario.design.kappa)
        if not response.stable or (least is None and not requirements.may_lower_kappa):
            self.reject_kappa(response.largest_kappa())
            return None
        if requirements.method == "direct":
            survival.survey()
        cases = trial_cases(requirements, survival.margin)
        outcomes = trial(loop, [case.channels for case in cases], progress.pulse)
        trials = dict(zip(cases, outcomes, strict=True))
        found = Candidate(
            requirements, loop, response, least[0] if least else None, survival, trials
        )
        self.failures = survival.failures + found.unsettled
        failed = len(survival.failures)
        progress.say(
            f"  rho {f'{found.rho:.4g}' if found.rho else 'none'}, checked up to "
            f"{self.duration(survival.margin)} on all links at once, "
            + f"unstable in {failed} of the cases checked, " * bool(failed)
            + f"{'settles' if found.settles else 'does not settle'} the nonlinear plant in time"
        )
        if self.best is None or self.rank(found) < self.rank(self.best):
            self.best = found
        return found

    def rank(self, each: Candidate) -> tuple[float, ...]:
        """Lower is better. Nearness to settling counts by factors of 2, and ρ comes last."""
        survival = each.survival
        distance = math.ceil(math.log2(min(max(each.remaining, SETTLED), 1e3) / SETTLED))
        shortfall = max(self.requirements.margin - survival.margin, 0)
        flaws = len(survival.failures) + bool(each.unsettled) * (
            each.requirements.method == "direct"
        )
        return survival.own_links is False, distance, shortfall, flaws, each.rho or math.inf
