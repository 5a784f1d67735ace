"""The order of the direct method's attempts: which margins, which starts, and what to give up."""

from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ....core.model.gains import Gains
from ....core.units import to_ticks
from ..acceptance import Acceptance, Candidate
from ..requirements import DIRECT_GAINS, DIRECT_STATES, SMALL_STATES, Requirements, suits_direct
from .attempt import STAGES, Attempt
from .demands import Name
from .objective import stride_of

_WARM_STAGES = 5  # of a descent from gains that were designed for a harder problem
_MOST_WORK = 800_000  # products in one simulation, up to which longer margins are designed too
_CLEARLY_BETTER = 0.9  # the share of ρ below which a margin between two standard ones is kept


def standard_margins(requirements: Requirements) -> list[int]:
    """1, 2 and 5 times each power of ten, in ticks, from the longest that the plant may allow."""
    scenario, model = requirements.scenario, requirements.model
    blocks = sum(2 + len(heard) for heard in model.neighbours.values())
    steps = scenario.design.settle_by / scenario.run.period / stride_of(requirements)
    if len(model.slow) ** 2 * blocks * steps > _MOST_WORK:
        return []
    growth = max(model.eigenvalues.real.max(), 1e-9)
    longest = min(0.2e9 / growth, scenario.design.settle_by / 20)
    times = [digit * 10**power for power in range(3, 14) for digit in (1, 2, 5)]
    ticks = {to_ticks(time, scenario.run.period) for time in times if time <= longest}
    return sorted({0, *ticks}, reverse=True)


def _attempt(
    acceptance: Acceptance,
    aim: Requirements,
    start: Gains | int,
    waived: set[Name] | None,
    test: Requirements | None = None,
) -> Candidate | None:
    """From given gains, or from the start with that number."""
    origin = f"start {start + 1}" if isinstance(start, int) else "from the gains so far"
    fewer = (
        ", without classes and crashes" if waived is None else ", with fewer cases" * bool(waived)
    )
    acceptance.progress.say(f"{origin}, for {acceptance.duration(aim.margin)} on all links{fewer}")
    attempt = Attempt(acceptance, aim, waived, test)
    if not isinstance(start, int):
        return attempt.run(start, _WARM_STAGES)
    gains = attempt.approach(attempt.start(start))
    if aim.margin > acceptance.requirements.margin and not attempt.is_promising(gains):
        acceptance.progress.say("  too long for this plant")
        return None
    return attempt.run(gains)


def _from_the_longest_margin(acceptance: Acceptance) -> None:
    """Design for each standard margin down to the one asked for, and keep the best of all.

    A shorter margin thus sees every design that a longer one sees, and cannot get a worse one.
    """
    asked, previous = acceptance.requirements, None
    margins = [ticks for ticks in standard_margins(asked) if ticks >= asked.margin]
    acceptance.progress.expect(STAGES + _WARM_STAGES * len(margins))
    for ticks in dict.fromkeys([*margins, asked.margin]):
        aim, before = asked.with_margin(ticks), acceptance.best
        start = previous.loop.gains if previous and previous.settles else 0
        previous = _attempt(acceptance, aim, start, set(), aim)
        for number in range(1, asked.scenario.design.restarts or 1):
            _attempt(acceptance, aim, number, set(), aim)
        if ticks not in margins and before and acceptance.best:
            (*flaws, rho), (*flaws_before, rho_before) = map(
                acceptance.rank, (acceptance.best, before)
            )
            if flaws == flaws_before and rho > _CLEARLY_BETTER * rho_before:
                acceptance.best = before


def _give_way(acceptance: Acceptance) -> None:
    """While the best design has flaws, try other starts, and then ask for less."""
    asked = acceptance.requirements
    small, best = asked.states <= SMALL_STATES, acceptance.best
    if asked.scenario.design.restarts is None and small and not (best and best.is_flawless):
        _attempt(acceptance, asked, 1, set())
    if (best := acceptance.best) and best.survival.failures:
        waived = {(case.group, case.crashed) for case in best.survival.failures}
        _attempt(acceptance, asked, best.loop.gains, waived)
    for margin in dict.fromkeys(max(asked.margin // cut, asked.needed) for cut in (1, 3, 10)):
        best = acceptance.best
        if (
            best
            and (best.settles or margin < asked.margin)
            and best.survival.own_links is not False
        ):
            return
        longest = np.maximum(np.minimum(asked.longest, margin), asked.steady.delays)
        _attempt(acceptance, replace(asked, margin=margin, longest=longest), 0, None)


def search(acceptance: Acceptance) -> None:
    asked, design = acceptance.requirements, acceptance.requirements.scenario.design
    if not suits_direct(asked.model):
        raise InputError(
            f"{asked.scenario.origin}: design.method: direct takes up to {DIRECT_STATES} slow "
            f'states and {DIRECT_GAINS:,} entries of G; use "decoupled"'
        )
    if design.delay_margin is None:
        for number in range(design.restarts or 1):
            _attempt(acceptance, asked, number, set())
    else:
        _from_the_longest_margin(acceptance)
    _give_way(acceptance)


def adapt(acceptance: Acceptance, gains: Gains) -> None:
    """Keep gains that were designed without loss if they survive it, and otherwise change them."""
    asked = acceptance.requirements
    acceptance.consider(gains)
    if failures := [case for case in acceptance.failures if case.group == "links"]:
        waived = {(case.group, case.crashed) for case in acceptance.failures}
        attempt = Attempt(acceptance, asked, waived)
        attempt.demands.tighten(failures)
        attempt.run(gains, _WARM_STAGES)
