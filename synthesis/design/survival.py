"""What gains survive, by the exact tests of the sampled linear loop."""

from contextlib import suppress

import numpy as np

from ...core.loop import Loop
from ..analysis.margins import DelaySearch
from ..analysis.stability import Stability
from ..errors import TooLongError
from .cases import Case, DelayRange, crash_cases, delay_ranges
from .progress import DesignProgress
from .requirements import Requirements, suits_direct

_PROBES = (0, 0.25, 0.5, 0.75, 1)  # shares of a range whose crossings are not known
_MOST_SIGNALS = 1_000  # up to which each class of links is checked


class Survival:
    """The delay margin and the scenario's own links are checked at once, the rest by `survey`."""

    def __init__(self, requirements: Requirements, loop: Loop, progress: DesignProgress) -> None:
        self._requirements, self._tests, self._progress = requirements, Stability(loop), progress
        self._known: dict[tuple[bytes, int | None], bool] = {}
        self._ranges = delay_ranges(requirements)
        self.failures: list[Case] = []
        self.reached: dict[str, int] = {}
        """By group: the longest delay, in ticks, up to which it is stable; -1 if there is none."""
        self.crashes: dict[int, bool] | None = None
        """Whether each crash is survived, except for the `hopeless`. None if not checked."""
        self.hopeless: dict[int, str] = {}
        self._follow(self._ranges[0], _PROBES)
        self.margin = self.reached["all"]
        self.own_links = self._on_own_links()

    def _on_own_links(self) -> bool | None:
        requirements = self._requirements
        if not self._passes(Case("links", requirements.steady)) and requirements.is_steady:
            return False
        stable = requirements.is_steady or self._tests.holds(requirements.links)
        if stable is False:
            self.failures.append(Case("links", requirements.links))
        return stable

    def _is_stable(self, case: Case) -> bool:
        """A case that is too large to judge does not count as survived."""
        channels, key = case.channels, (case.channels.delays.tobytes(), case.crashed)
        if key not in self._known:
            self._progress.pulse()
            self._known[key] = False
            with suppress(TooLongError):
                links = channels if case.crashed is None else channels.without_node(case.crashed)
                self._known[key] = self._tests.steady(links)
        return self._known[key]

    def _passes(self, case: Case) -> bool:
        if not (stable := self._is_stable(case)):
            self.failures.append(case)
        return stable

    def _follow(self, each: DelayRange, probes: tuple[float, ...]) -> None:
        """Find how far the loop stays stable along a range of delays."""
        delays = each.end.delays[each.end.chosen(each.which)]
        good = longest = int(delays.max())
        search = DelaySearch(self._tests, each.end, each.which, longest)
        self._progress.pulse()
        if search.is_complete and delays.min() == longest:
            good = longest if (found := search.margin()) is None else found
            if good < longest:  # a little way into the unstable delays, where they show best
                self.failures.append(each.at(min(good + 2, longest) / (longest or 1)))
        else:
            good = -1
            for bad in np.unique(np.round(np.multiply(probes, longest))).astype(int).tolist():
                if not self._passes(each.at(bad / (longest or 1))):
                    while bad - good > 1:
                        middle = (good + bad) // 2
                        stable = self._is_stable(each.at(middle / longest))
                        good, bad = (middle, bad) if stable else (good, middle)
                    break
                good = bad
        self.reached[each.group] = min(good, self.reached.get(each.group, good))

    def survey(self) -> None:
        """Check each class of links and each crash, as far as the size of the network allows."""
        requirements = self._requirements
        affordable = suits_direct(requirements.model)
        while self._ranges[1:] and self._tests.sampled.size <= _MOST_SIGNALS:
            self._follow(self._ranges.pop(1), _PROBES if affordable else (1,))
        if affordable and requirements.scenario.design.survive_crashes and self.crashes is None:
            cases, self.hopeless = crash_cases(requirements)
            self.crashes = {}
            for case in cases:
                assert case.crashed is not None
                survived = self._passes(case) and self.crashes.get(case.crashed, True)
                self.crashes[case.crashed] = survived
