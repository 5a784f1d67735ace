"""What the search asks of each case, and how it asks for more when a case fails its exact test."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ....core.units import to_ticks
from ..ages import ages_of
from ..cases import Case, crash_cases, delay_ranges, trial_cases
from ..requirements import Requirements
from ..trial import SETTLED
from .penalties import Demand

_WEIGHT = 0.02  # of log ρ, for each factor e by which an energy is too large
_UNSTABLE = 8.0  # the excess above which the search's own model is hardly stable
# What may be left at design.settle_by: of a random linear start, and of the scenario's own.
_BARELY_STABLE, _STABLE = (0.5, np.inf), (0.1, np.inf)
_CRASHED, _SETTLED = (1e-2, 2e-3), (2e-2, SETTLED)
_AGREED = (4e-3, 0.6 * SETTLED)  # the same at half that time, on the scenario's own links
_ESSENTIAL = ("all", "links", "trial")

Name = tuple[str, int | None]
"""A case's group and its crashed node."""


class Demands:
    """Those of `requirements`, without the wishes named in `waived`; all of them if it is None."""

    def __init__(
        self, requirements: Requirements, stride: int, waived: set[Name] | None, weight: float = 1
    ) -> None:
        self._weight = weight * _WEIGHT
        self._requirements, self._stride, self._waived = requirements, stride, waived
        self.by_stride: dict[int, list[Demand]] = {}
        self._names: dict[Demand, Name] = {}
        self._seen: dict[tuple[int, int, bytes, int | None], Demand] = {}
        self._setbacks: Counter[Name] = Counter()
        self._is_softened = False
        is_long = requirements.margin > 2 * requirements.longest.max()  # that takes a slow loop
        if not is_long:
            self._add(Case("links", requirements.steady), _AGREED, share=0.5)
        for case in trial_cases(requirements, requirements.margin):
            self._add(case, _SETTLED)
        for each in delay_ranges(requirements):
            for share in (0, 0.5, 0.8, 1) if each.which == "all" else (0, 1):
                is_edge = is_long and share == 1 and each.group == "all"
                self._add(each.at(share), _BARELY_STABLE if is_edge else _STABLE)
        if requirements.scenario.design.survive_crashes and waived is not None:
            for case in crash_cases(requirements)[0]:
                self._add(case, _CRASHED)

    def _is_wanted(self, name: Name) -> bool:
        return name[0] in _ESSENTIAL or (self._waived is not None and name not in self._waived)

    def _add(
        self, case: Case, limits: tuple[float, float], share: float = 1, level: int = 0
    ) -> None:
        """Each `level` above 0 has a shorter step, lower limits and a higher weight."""
        if not self._is_wanted(name := (case.group, case.crashed)):
            return
        scenario, finer = self._requirements.scenario, (1, 5, 8)[min(level, 2)]
        stride = -(-self._stride // (finer if case.group != "trial" else 1 + level // 2))
        steps = max(
            8, round(share * to_ticks(scenario.design.settle_by, scenario.run.period) / stride)
        )
        ages = ages_of(case.channels, stride, steps, seed=level + 1)
        linear, nonlinear = (limit / 2**level for limit in limits)
        demand = Demand(ages, case.crashed, steps, linear, nonlinear, self._weight * 2.5**level)
        known = self._seen.setdefault((stride, steps, ages.tobytes(), case.crashed), demand)
        if known is demand:
            self.by_stride.setdefault(stride, []).append(demand)
            self._names[demand] = name
        elif level:
            known.linear_limit = min(known.linear_limit, linear)
            known.nonlinear_limit = min(known.nonlinear_limit, nonlinear)
            known.weight, known.strength = max(known.weight, demand.weight), 1.0

    def unmet(self) -> set[Name]:
        """The cases that were far from their limits at the last evaluation."""
        return {name for demand, name in self._names.items() if demand.excess > _UNSTABLE}

    def are_within_reach(self) -> bool:
        essential = [demand for demand, name in self._names.items() if name[0] in _ESSENTIAL]
        return all(each.excess < 3 * _UNSTABLE and each.simulated > 0.5 for each in essential)

    def soften(self) -> bool:
        """Weaken the nonlinearity, whose chaotic responses make the penalties rough.

        False if it is nearly gone. A trial that then fails brings it back.
        """
        self._is_softened = True
        for demand in self._names:
            demand.strength *= 0.7
        return max(demand.strength for demand in self._names) > 0.2

    def reweigh(self) -> bool:
        """Raise the weight of the demands that are far from their limits. False if none is."""
        far = [demand for demand in self._names if demand.excess > _UNSTABLE / 2]
        for demand in far:
            demand.weight = min(2 * demand.weight, 16 * _WEIGHT)
        return bool(far)

    def tighten(self, failures: list[Case]) -> bool:
        """Ask more strictly for cases that failed their exact test. False if all are waived."""
        wanted = [case for case in failures if self._is_wanted((case.group, case.crashed))]
        self._setbacks.update({(case.group, case.crashed) for case in wanted})
        for case in wanted:
            level, links = self._setbacks[case.group, case.crashed], case.channels
            if links.random.any():  # rare long silences decide, and one sample has few of them
                worse = np.where(links.random, links.delivery * 0.85**level, links.delivery)
                case = replace(case, channels=replace(links, delivery=worse))
            limits = {"crash": _CRASHED, "trial": _SETTLED, "links": _SETTLED}
            self._add(case, limits.get(case.group, _STABLE), level=level)
            if case.group == "trial" and self._is_softened:  # then a quick linear loop must do
                self._add(case, (_SETTLED[0], np.inf), share=0.6**level, level=level)
        return bool(wanted)
