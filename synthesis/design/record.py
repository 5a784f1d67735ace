"""The accepted gains with their certificate, and the record of what they were checked for."""

from dataclasses import replace
from typing import Any

from ...core.loop import Loop, describe
from ...core.model.gains import Gains
from ...core.units import SECOND
from ..analysis.sampled_loop import SampledLoop
from ..analysis.slow.attenuation import PROOF_SIZE
from ..analysis.slow.certificate import certify, holds
from ..analysis.slow.loop import slow_loop
from ..analysis.slow.observability import rounded_down
from ..errors import DesignError
from .acceptance import Acceptance, Candidate
from .gain_vector import largest_gain
from .requirements import Requirements
from .shortcomings import shortcomings


def _checks(best: Candidate) -> dict[str, Any]:
    """Times are in seconds."""
    requirements, survival = best.requirements, best.survival
    period, links, crashes = requirements.scenario.run.period, requirements.links, survival.crashes
    own = requirements.steady.delays
    return {
        "checked_delay": survival.margin * period / SECOND,
        "class_delays": {
            group: ticks * period / SECOND if ticks >= 0 else None
            for group, ticks in survival.reached.items()
            if group != "all"
        },
        "links": {
            "delay": [int(ticks) * period / SECOND for ticks in (own.min(), own.max())],
            "every": int(links.every.max()),
            "random": bool(links.random.any()),
            "stable": survival.own_links,
        },
        "crashes": None
        if crashes is None
        else {
            "survived": [node for node, survived in crashes.items() if survived],
            "failed": [node for node, survived in crashes.items() if not survived],
            "impossible": {str(node): why for node, why in survival.hopeless.items()},
        },
        "settles": best.settles,
        "trials": [
            {
                "delay": int(case.channels.delays.max()) * period / SECOND,
                "own_links": case.group == "links",
                "remaining": min(outcome.remaining, 1e300),
                "settling_time": outcome.settling_time,
                "agreement_time": outcome.agreement_time,
            }
            for case, outcome in best.trials.items()
        ],
    }


def finished(acceptance: Acceptance) -> Gains:
    """The best gains that were offered. Raises DesignError if none passed."""
    best, scenario = acceptance.best, acceptance.requirements.scenario
    if best is None:
        method = acceptance.requirements.method
        raise DesignError(f"the {method} search failed: {acceptance.objection}")
    best.survival.survey()
    kappa, warnings = scenario.design.kappa, shortcomings(best)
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
        "method": best.requirements.method,
        "design": scenario.design.model_dump(mode="json", exclude={"time_limit", "method"}),
        "period": scenario.run.h,
        "largest_gain": largest_gain(best.loop.gains),
        "largest_kappa": largest,
        **_checks(best),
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
    acceptance.progress.pulse()
    return replace(best.loop.gains, certificate=proof, designed_for=describe(scenario), about=about)


def is_intact(loop: Loop, requirements: Requirements) -> bool:
    """Whether a design read back from disk still fits, is stable and has its certificate."""
    proof, slow = loop.gains.certificate, slow_loop(loop.model, loop.gains)
    if loop.warnings or not isinstance((loop.gains.about or {}).get("warnings"), list):
        return False
    if largest_gain(loop.gains) > loop.scenario.design.gain_bound:
        return False
    proven = holds(slow, proof) if proof else slow.size > PROOF_SIZE
    return proven and SampledLoop(loop).is_stable(requirements.steady.with_delay(0))
