"""One verdict on the linear loop under everything in a scenario.

"stable" means that without disturbances every small state decays to zero, in mean square if the
links are random. `dconet analyze`, sweeps and the warning before a run all ask here.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...core.errors import listing
from ...core.loop import Loop
from ...core.units import format_duration
from ...network.radio.equivalent import APPROXIMATION, with_equivalent_links
from ..errors import TooLongError
from .budget import FULL, Budget
from .model.channels import Channels
from .model.ideal import MOST_STATES, is_stable_on_ideal_links
from .model.stretches import Stretch, event_ticks, stretches
from .model.truncation import modes_needed, with_modes
from .scope import EDGE, Omission, foreign_code, omissions

if TYPE_CHECKING:
    from .stability import Stability

Word = Literal["stable", "unstable", "unknown"]
_LONGEST_PREDICTION = 4096  # ticks of u that a node remembers


@dataclass(frozen=True)
class Verdict:
    """`finding` completes "the linear loop is …" for all but what is `unjudged`, if it can."""

    word: Word
    finding: str = ""
    unjudged: tuple[Omission, ...] = ()

    @property
    def stable(self) -> bool | None:
        return None if self.word == "unknown" else self.word == "stable"

    @property
    def shows_growth(self) -> bool:
        """Whether the loop is unstable, or would be but for what could not be judged."""
        return self.finding.startswith("unstable")

    def without(self, *left_out: Omission) -> "Verdict":
        """The verdict, given that these things were left out of it."""
        decided = self.word == "unstable" and all(each.cannot_stabilise for each in left_out)
        word = self.word if decided or not left_out else "unknown"
        return Verdict(word, self.finding, tuple(dict.fromkeys((*self.unjudged, *left_out))))


def _circumstances(channels: Channels) -> str:
    if channels.is_ideal:
        return "on ideal links"
    lost = channels.silent & np.array([k.receiver not in channels.down for k in channels.links])
    facts = [f"down: {listing(sorted(channels.down), 4)}"] * bool(channels.down)
    facts += [f"cut: {listing(channels.names(lost), 6)}"] * bool(lost.any())
    facts += ["a sensor or an actuator has failed"] * bool(channels.muted)
    return "on this scenario's links" + f" ({'; '.join(facts)})" * bool(facts)


class Judge:
    """The verdict of one loop. `tests` can be used further, and keeps what it has worked out."""

    def __init__(self, loop: Loop, budget: Budget = FULL) -> None:
        self._loop, self._budget = loop, budget

    @cached_property
    def tests(self) -> "Stability":
        from .stability import Stability  # SciPy is slow to import

        return Stability(self._loop, self._budget)

    def _on(self, channels: Channels) -> Verdict:
        model, where = self._loop.model.actual, _circumstances(channels)
        if channels.is_ideal and len(model.x0) + len(model.slow) * len(model.C) <= MOST_STATES:
            if is_stable_on_ideal_links(self._loop):
                return Verdict("stable", f"stable {where}")
            return Verdict("unstable", f"unstable even {where}")
        stable, obstacle, _ = self.tests.judge(channels)
        if stable is not None:
            word: Word = "stable" if stable else "unstable"
            finding = f"{word}{' in mean square' * bool(channels.random.any())} {where}"
            return Verdict(word, finding + ("" if stable else self._confined(channels)))
        try:
            word = "stable" if self.tests.steady(channels) else "unstable"
        except TooLongError as error:
            return Verdict("unknown", "", (Omission("the links", str(error)),))
        varying = (channels.random & channels.irregular).any()
        key = "varying delay or loss" if varying else "packet loss"
        return Verdict("unknown", f"{word} {where} without {key}", (Omission(key, obstacle),))

    def _confined(self, channels: Channels) -> str:
        """Words to add if only the estimates of nodes that cannot reach the controller grow."""
        cut_off = channels.cut_off()
        if cut_off and self.tests.holds(reduce(Channels.without_node, cut_off, channels)):
            names = listing(cut_off, 4)
            return f", but only in the estimate of {names}, which does not reach the controller"
        return ""

    def _during(self, stretch: Stretch) -> Verdict:
        channels = stretch.channels
        if names := listing(stretch.stranded, 4):
            if self._loop.model.eigenvalues.real.max() > EDGE:
                return Verdict("unstable", f'unstable, as stale = "predict" runs away on {names}')
            return Verdict("unknown", "", (Omission("links.stale", f"{names} predicts for ever"),))
        found = self._on(channels)
        if names := listing(channels.names(channels.overloaded), 4):
            found = found.without(Omission("links.rate", f"a queue builds up on {names}"))
        if (channels.predicts & (channels.delays > _LONGEST_PREDICTION)).any():
            found = found.without(Omission("links.stale", "the delay is too long to predict over"))
        return found

    def _through_events(self) -> Verdict:
        """The last stretch decides whether the loop grows. The others can only raise doubt."""
        scenario, most = self._loop.scenario, self._budget.stretches
        ticks = event_ticks(scenario)
        *earlier, last = stretches(scenario, ticks if len(ticks) <= most else [0, ticks[-1]])
        times = [format_duration(tick * scenario.run.period) for tick in ticks]
        found = self._during(last)
        if earlier and found.finding:
            found = replace(found, finding=f"{found.finding} from {times[-1]} on")
        if found.shows_growth:
            return found
        if len(ticks) > most:
            return found.without(
                Omission("events", f"they come at over {most - 1} different times")
            )
        for stretch, start, end in zip(earlier, times, times[1:], strict=False):
            before = self._during(stretch)
            found = found.without(*before.unjudged)
            if before.shows_growth:
                reason = f"the state grows from {start} to {end}, and may or may not recover"
                found = found.without(Omission("events", reason))
                break
        reason = "it leaves a constant error, so the state cannot settle at zero"
        return found.without(*(Omission(each, reason) for each in last.offsets))

    def verdict(self) -> Verdict:
        loop, budget = self._loop, self._budget
        model, n = loop.model, len(loop.model.slow)
        signals = sum(n + len(c) for c in model.C.values())
        couplings = n * n * sum(map(len, model.neighbours.values()))
        if signals > budget.signals or couplings > budget.couplings:
            return Verdict("unknown", "", (Omission("the network", "it is too large"),))
        left_out = omissions(loop.scenario)
        if foreign_code(loop.scenario):
            return Verdict("unknown", "", tuple(left_out))
        found = self._through_events()
        if found.finding.startswith("stable") and (modes := modes_needed(loop)):
            finer = Judge(with_modes(loop, modes), budget)._through_events()
            if finer.shows_growth:
                simulated = loop.scenario.plant.true.modes
                reason = f"{simulated} modes are too few for this plant; set it to {modes} or more"
                finding = f"{finer.finding} once the plant has {modes} modes"
                found = replace(found, finding=finding).without(Omission("plant.modes", reason))
        return found.without(*left_out)


def equivalent_loop(loop: Loop) -> tuple[Loop, list[str]]:
    """The loop that is analysed in place of this one, and what that approximates."""
    if loop.scenario.radio is None:
        return loop, []
    return replace(loop, scenario=with_equivalent_links(loop.scenario)), [APPROXIMATION]


def verdict_of(loop: Loop, budget: Budget = FULL) -> Verdict:
    return Judge(equivalent_loop(loop)[0], budget).verdict()
