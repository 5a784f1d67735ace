"""The requirements that an accepted design falls short of, each as a warning with its fix."""

import math

from ...core.errors import listing
from ...core.schema.links import LINK_CLASSES
from ...core.units import format_duration
from .acceptance import Candidate
from .requirements import DIRECT_GAINS, DIRECT_STATES, Requirements, suits_direct
from .trial import SETTLED


def _duration(requirements: Requirements, ticks: int) -> str:
    return format_duration(max(ticks, 0) * requirements.scenario.run.period)


def _method(requirements: Requirements) -> list[str]:
    if requirements.method != "decoupled" or requirements.scenario.design.method:
        return []
    why = (
        "The direct method found no gains"
        if suits_direct(requirements.model)
        else f"This network is too large for the direct method (up to {DIRECT_STATES} slow states "
        f"and {DIRECT_GAINS:,} entries of G)"
    )
    return [
        f"{why}, so the decoupled method was used. It does not minimise rho, and does not design "
        "for crashes or for a delay on one class of links; `dconet analyze` checks those."
    ]


def _stability(best: Candidate) -> list[str]:
    """Only the direct method aims for classes and crashes, so only it can fall short of them."""
    requirements, survival, found = best.requirements, best.survival, []
    if survival.margin < requirements.margin:
        aim = _duration(requirements, requirements.margin)
        found.append(
            f"These gains tolerate {_duration(requirements, survival.margin)} of delay on all "
            f"links at once, less than the {aim} aimed for."
        )
    if survival.own_links is None:
        found.append(
            "Mean-square stability under the packet loss or jitter of these links could not be "
            "decided. The gains were checked without them, and in one nonlinear trial with loss."
        )
    if requirements.method != "direct":
        return found
    failed = {case.group for case in survival.failures}
    if "doubled" in failed:
        found.append("These gains are not stable up to twice the delay of every link at once.")
    if short := [kind for kind in LINK_CLASSES if kind in failed]:
        each = [f"{kind} {_duration(requirements, survival.reached[kind])}" for kind in short]
        found.append(
            "These gains tolerate less delay on one class of links alone than was aimed for: "
            f"{', '.join(each)}."
        )
    if fatal := [node for node, survived in (survival.crashes or {}).items() if not survived]:
        found.append(
            f"These gains are unstable after a crash of node {listing(fatal, 12)}. Add links or "
            "sensors, raise design.gain_bound, or set design.survive_crashes = false."
        )
    return found


def _settling(best: Candidate) -> list[str]:
    requirements, found = best.requirements, []
    deadline = f"design.settle_by = {format_duration(requirements.scenario.design.settle_by)}"
    if not best.settles:
        worst = max(best.trials, key=lambda case: best.trials[case].remaining)
        links = f"{_duration(requirements, int(worst.channels.delays.max()))} links"
        end = f"is still {best.remaining:.2g} of its initial norm"
        found.append(
            f"With {links}{' and their loss' * bool(worst.channels.random.any())} the nonlinear "
            f"plant {end if best.remaining < math.inf else 'has diverged'} at {deadline}."
        )
    errors: dict[int, float] = {}
    for outcome in best.trials.values():
        for node, error in outcome.errors.items():
            if outcome.remaining <= SETTLED < error:
                errors[node] = max(error, errors.get(node, 0))
    if errors:
        slowest, many = sorted(errors, key=lambda node: -errors[node]), len(errors) > 1
        other = 'Try design.method = "direct", which aims for every estimate; or give'
        found.append(
            f"The plant settles, but at {deadline} the estimate has not converged at "
            f"node{'s' * many} {listing(slowest, 6)}{' (slowest first)' * many}: its error is "
            f"still {errors[slowest[0]]:.2g} of the plant's initial norm. "
            f"{other if requirements.method == 'alternating' else 'Give'} such nodes better "
            "placed sensors or neighbours, or raise design.settle_by."
        )
    return found


def shortcomings(best: Candidate) -> list[str]:
    return [*_method(best.requirements), *_stability(best), *_settling(best)]
