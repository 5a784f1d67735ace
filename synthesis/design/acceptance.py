"""The checks that gains must pass whichever method made them, and the choice among several."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.loop import Loop, describe
from ...core.model.gains import Gains
from ...core.units import SECOND, format_duration
from ..analysis.attenuation import PROOF_SIZE, Attenuation
from ..analysis.certificate import certify, holds
from ..analysis.margins import margin_in_ticks
from ..analysis.observability import rounded_down
from ..analysis.sampled_loop import Channels, SampledLoop
from ..analysis.slow_loop import slow_loop
from ..errors import DesignError
from .gain_vector import largest_gain
from .progress import DesignProgress
from .requirements import Requirements
from .trial import SETTLED, Outcome, trial
from .warnings import lagging_estimates

_TRIAL_SHARES = (0.0, 0.3, 0.6)  # of the delay margin


@dataclass(frozen=True, eq=False)
class Candidate:
    """Gains that are stable on the sampled plant, with up to `margin` ticks on all links."""

    loop: Loop
    response: Attenuation
    rho: float | None
    margin: int
    trials: dict[int, Outcome]

    @property
    def remaining(self) -> float:
        return max(outcome.remaining for outcome in self.trials.values())

    @property
    def settles(self) -> bool:
        return self.remaining <= SETTLED


class Acceptance:
    """Is shown gains one after another, and keeps the best that pass."""

    def __init__(self, requirements: Requirements, progress: DesignProgress) -> None:
        self.requirements, self.progress = requirements, progress
        self.best: Candidate | None = None
        self.objection = "it found no stabilising gains; try another design.method or design.seed"
        """Why the last gains failed, and the mend."""
        self._perfect = Channels.of(requirements.scenario).perfect()

    def duration(self, ticks: int) -> str:
        return format_duration(ticks * self.requirements.scenario.run.period)

    def reject(self, objection: str) -> None:
        self.objection = objection
        self.progress.say(f"  rejected: {objection.partition(';')[0]}")

    def reject_margin(self, reached: int) -> None:
        self.reject(
            f"its gains stand {self.duration(reached)} of delay on all links at once, not "
            f"{self.duration(self.requirements.needed)}; lower design.delay_margin or the delays"
        )

    def reject_kappa(self, reached: float | None) -> None:
        if not reached:
            return self.reject("the slow loop is not stable; try another design.method")
        kappa = self.requirements.scenario.design.kappa
        return self.reject(
            f"its gains have no certificate at design.kappa = {kappa:g}"
            f", only below {reached:.3g}; set design.kappa = {rounded_down(0.8 * reached):g}, "
            "or raise design.gain_bound, or lower design.delay_margin"
        )

    def margin_of(self, gains: Gains) -> int:
        """The delay margin on all links, in ticks, up to the one aimed for; -1 if unstable."""
        sampled = SampledLoop(Loop(self.requirements.scenario, self.requirements.model, gains))
        found = margin_in_ticks(sampled, self._perfect, "all", self.requirements.margin)
        return self.requirements.margin if found is None else found

    def _margin(self, loop: Loop) -> int | None:
        requirements, margin = self.requirements, self.margin_of(loop.gains)
        uneven = replace(self._perfect, delays=np.array(requirements.uneven))
        if margin < 0:
            self.reject(
                "its gains are unstable on the sampled plant with its fast modes (spillover); "
                "raise plant.slow_modes, or lower design.gain_bound or run.period"
            )
        elif margin < requirements.needed:
            self.reject_margin(margin)
        elif requirements.uneven and not SampledLoop(loop).is_stable(uneven):
            self.reject("its gains are unstable under the scenario's delays; shorten those")
        else:
            return margin
        return None

    def consider(self, gains: Gains) -> Candidate | None:
        """The gains with their figures, or None if they fail a check."""
        requirements = self.requirements
        loop = Loop(requirements.scenario, requirements.model, gains)
        if (margin := self._margin(loop)) is None:
            return None
        self.progress.pulse()
        response = Attenuation(slow_loop(requirements.model, gains))
        least = response.least_rho(requirements.scenario.design.kappa)
        if not response.stable or (least is None and requirements.method != "decoupled"):
            self.reject_kappa(response.largest_kappa())
            return None
        delays = sorted({round(share * margin) for share in _TRIAL_SHARES})
        outcomes = trial(loop, [self._perfect.with_delay(d) for d in delays], self.progress.pulse)
        trials = dict(zip(delays, outcomes, strict=True))
        found = Candidate(loop, response, least[0] if least else None, margin, trials)
        self.progress.say(
            f"  rho {f'{found.rho:.4g}' if found.rho else 'none'}, stable up to "
            f"{self.duration(margin)} on all links at once, "
            f"{'settles' if found.settles else 'does not settle'} the nonlinear plant in time"
        )
        if self.best is None or self._rank(found) < self._rank(self.best):
            self.best = found
        return found

    def _rank(self, each: Candidate) -> tuple[float, ...]:
        """Settling comes first; then coming near it, by factors of 2; then the margin; then ρ."""
        unsettled = math.ceil(math.log2(min(max(each.remaining, SETTLED), 1e3) / SETTLED))
        return unsettled, -each.margin, each.rho or math.inf

    def verdict(self) -> Gains:
        """The best gains, with a checked certificate and a record of the other checks."""
        best, scenario = self.best, self.requirements.scenario
        if best is None:
            raise DesignError(f"the {self.requirements.method} search failed: {self.objection}")
        kappa, warnings = scenario.design.kappa, self._shortcomings(best)
        largest = best.response.largest_kappa() or 0.0
        if best.rho is None:
            kappa = rounded_down(0.9 * largest)
            warnings.append(
                f"These gains have no certificate at design.kappa = {scenario.design.kappa:g}, "
                f"only below {largest:.3g}; their rho is for kappa = {kappa:g}. Raise "
                "design.gain_bound, or let the controller listen to better placed nodes."
            )
        proof = certify(best.response, kappa)
        about = {
            "method": self.requirements.method,
            "design": scenario.design.model_dump(mode="json", exclude={"time_limit", "method"}),
            "period": scenario.run.h,
            "largest_gain": largest_gain(best.loop.gains),
            "largest_kappa": largest,
            "checked_delay": best.margin * scenario.run.period / SECOND,
            "settles": best.settles,
            "trials": [
                {
                    "delay": ticks * scenario.run.period / SECOND,
                    "remaining": outcome.remaining,
                    "settling_time": outcome.settling_time,
                }
                for ticks, outcome in best.trials.items()
            ],
            "warnings": warnings,
        }
        if best.response.slow.size > PROOF_SIZE:
            least = best.response.least_rho(kappa)
            about["estimate"] = {"rho": least and least[0], "kappa": kappa}
            warnings.append(
                f"The slow loop has {best.response.slow.size} states, and P is written for up to "
                f"{PROOF_SIZE}: rho is an estimate from the frequency response, not a certificate."
            )
        elif proof is None:
            raise DesignError(
                f"the certificate at design.kappa = {kappa:g} failed its check in floating point; "
                "lower design.kappa or design.gain_bound"
            )
        self.progress.pulse()
        return replace(
            best.loop.gains, certificate=proof, designed_for=describe(scenario), about=about
        )

    def _shortcomings(self, best: Candidate) -> list[str]:
        found = []
        if best.margin < self.requirements.margin:
            found.append(
                f"These gains stand {self.duration(best.margin)} of delay on all links at once, "
                f"less than the {self.duration(self.requirements.margin)} aimed for."
            )
        if not best.settles:
            worst = max(best.trials, key=lambda ticks: best.trials[ticks].remaining)
            end = f"is still {best.remaining:.2g} of its initial norm"
            found.append(
                f"With {self.duration(worst)} links the nonlinear plant "
                f"{end if best.remaining < math.inf else 'has diverged'} at design.settle_by = "
                f"{format_duration(self.requirements.scenario.design.settle_by)}."
            )
        return found + lagging_estimates(self.requirements, best.trials.values())


def is_intact(loop: Loop) -> bool:
    """Whether a design read back from disk still fits, is stable and has its certificate."""
    proof, slow = loop.gains.certificate, slow_loop(loop.model, loop.gains)
    if loop.warnings or not isinstance((loop.gains.about or {}).get("warnings"), list):
        return False
    if largest_gain(loop.gains) > loop.scenario.design.gain_bound:
        return False
    proven = holds(slow, proof) if proof else slow.size > PROOF_SIZE
    return proven and SampledLoop(loop).is_stable(Channels.of(loop.scenario).perfect())
