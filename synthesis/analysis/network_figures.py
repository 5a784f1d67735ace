"""What `analyze` says of the sampled loop on the scenario's links, before any event."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ...core.errors import listing
from ...core.scenario.loading import Scenario
from ...core.units import SECOND
from ..errors import TooLongError
from .critical import critical_links, critical_nodes
from .margins import DelaySearch
from .model.channels import Channels
from .peak_gains import networked_gain
from .prediction import MARGIN_KEYS, search_limit
from .stability import Stability
from .winding import DENSE_SIZE

_T = TypeVar("_T")
_QUICK_HARMONICS = 500  # signals times the ticks of a sending pattern


class NetworkFigures:
    """`fields` are fields of an Analysis. `missing` says, by key, why one of them is None."""

    def __init__(
        self, scenario: Scenario, tests: Stability, progress: Callable[[str], None] | None
    ) -> None:
        self._tests, self._channels = tests, Channels.of(scenario)
        size = tests.sampled.size
        is_slow = size > DENSE_SIZE or size * self._channels.cycle > _QUICK_HARMONICS
        self._say = progress if progress and is_slow else lambda _: None
        self.missing: dict[str, str] = {}
        self.warnings: list[str] = []
        steady, self._obstacle = self._channels.lossless(), ""
        try:
            stable, rate = tests.steady(steady), tests.decay_rate(steady)
        except TooLongError as error:
            tests.steady(replace(steady.perfect(), delays=steady.delays))  # refuses absurd delays
            stable, rate, self._obstacle = None, None, str(error)
            keys = "stable", "decay_rate", "delay_windows", "delay_margin"
            self.missing |= dict.fromkeys(keys, self._obstacle)
        self.fields: dict[str, Any] = {"stable": stable, "decay_rate": rate, **self._loss()}
        self.fields |= self._delays(0 if self._obstacle else search_limit(scenario))
        peak = self._if_stable("networked_gain", lambda: networked_gain(tests.sampled, steady))
        self.fields["networked_gain"], self.fields["networked_gain_frequency"] = peak or [None] * 2
        self._say("Trying the loss of each node and each link")
        for key, find in (("critical_nodes", critical_nodes), ("critical_links", critical_links)):
            self.fields[key] = self._if_stable(key, partial(find, tests, steady))

    def _if_stable(self, key: str, compute: Callable[[], _T]) -> _T | None:
        try:
            if self.fields["stable"]:
                return compute()
            self.missing[key] = self._obstacle or "the loop is unstable"
        except TooLongError as error:
            self.missing[key] = str(error)
        return None

    def _loss(self) -> dict[str, Any]:
        channels = self._channels
        traced = [
            bool(s.loss_trace or (s.delay_trace or {}).get("loss")) for s in channels.settings
        ]
        lossy = bool((channels.random & ((channels.delivery < 1) | channels.bursty | traced)).any())
        stable, obstacle, gain = self._tests.judge(channels, True) if lossy else (None, "", None)
        if lossy and stable is None:
            self.missing["mean_square_stable"] = obstacle
        return {"lossy": lossy, "mean_square_stable": stable, "noise_gain": gain}

    def _delays(self, limit: int) -> dict[str, Any]:
        def seconds(ticks: int) -> float:
            return max(ticks, 0) * self._channels.period / SECOND

        margins: dict[str, float | None] = dict.fromkeys(MARGIN_KEYS)
        windows: dict[str, list[list[float]] | None] = dict.fromkeys(MARGIN_KEYS)
        absent = tuple(which for which in MARGIN_KEYS if not self._channels.chosen(which).any())
        complete, unjudged = bool(limit), []
        for which in (key for key in MARGIN_KEYS if limit and key not in absent):
            self._say(f"Searching for the stable delays on {which} links")
            search = DelaySearch(self._tests, self._channels, which, limit)
            found = search.windows()
            windows[which] = [[seconds(first), seconds(last)] for first, last in found]
            last = found[0][1] if found and not found[0][0] else 0
            margins[which] = None if last == limit else seconds(last)
            complete &= search.is_complete
            if search.unjudged:
                unjudged.append(f"{seconds(min(search.unjudged)) * 1000:g} ms on {which} links")
        if unjudged:
            self.warnings.append(
                f"The test was too large at some delays, from {listing(unjudged)}. Those delays "
                "are left out of the stable windows, and the loop may still be stable there."
            )
        return {
            "delay_margin": margins,
            "delay_windows": windows,
            "delay_searched": (0.0, seconds(limit)),
            "delay_search_complete": complete and not unjudged,
            "absent_classes": absent,
        }
