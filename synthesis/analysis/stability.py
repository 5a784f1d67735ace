"""Whether the linear loop is stable on given links, by the cheapest test that decides it."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...core.loop import Loop
from ..errors import TooLongError
from .budget import FULL, Budget
from .loss import independent
from .loss.ages import likeness, silence_rate, timeout_chance
from .loss.markov import SecondMoments
from .loss.monodromy import Monodromy
from .loss.small_gain import small_gain_test
from .model.channels import Channels
from .model.equations import has_equations
from .model.ticks import Ticks
from .sampled_loop import SampledLoop
from .scope import EDGE

_RARE = 1e-6  # the probability below which a timeout is taken never to happen
_QUICK_STATES = 80  # times √cycle: up to here, eigenvalues cost less than counting poles


class Finding(NamedTuple):
    """`obstacle` says why `stable` is None. Only independent loss has a `noise_gain`."""

    stable: bool | None
    obstacle: str = ""
    noise_gain: float | None = None


def _without_rare_timeouts(channels: Channels) -> Channels:
    rare, chances = np.zeros(len(channels.links), bool), {}
    for link in np.flatnonzero(channels.random & channels.expires).tolist():
        if (key := (likeness(channels, link), channels.timeouts[link])) not in chances:
            chances[key] = timeout_chance(channels, link)
        rare[link] = chances[key] < _RARE
    return channels.holding(rare) if rare.any() else channels


class Stability:
    """The tests of one loop. It keeps what they share, so make one for each set of gains."""

    def __init__(self, loop: Loop, budget: Budget = FULL) -> None:
        self.sampled, self._budget = SampledLoop(loop, budget=budget), budget

    def _ticks(self, channels: Channels) -> Ticks:
        return Ticks(self.sampled, channels, self._budget.states)

    def _monodromy(self, channels: Channels) -> Monodromy | None:
        """For links that are not random. None if counting poles is the better test."""
        if not has_equations(channels):
            return Monodromy(self._ticks(channels))
        if channels.cycle == 1:
            return None
        most = self._budget.states
        if channels.cycle * self.sampled.size <= self._budget.harmonics:
            most = min(most, _QUICK_STATES * math.isqrt(channels.cycle))
        try:
            return Monodromy(Ticks(self.sampled, channels, most))
        except TooLongError:
            return None

    def steady(self, channels: Channels) -> bool:
        """Whether it is stable without random loss and delay. May raise TooLongError."""
        cycle = self._monodromy(steady := channels.lossless())
        return cycle.decay_rate() > EDGE if cycle else self.sampled.is_stable(steady)

    def decay_rate(self, channels: Channels) -> float:
        """Of that same loop, in 1/s: negative where it grows."""
        cycle = self._monodromy(steady := channels.lossless())
        return cycle.decay_rate() if cycle else self.sampled.decay_rate(steady)

    def holds(self, channels: Channels) -> bool | None:
        """Whether it is stable; in mean square, if the links are random. None if not decided."""
        return self.judge(channels).stable

    def judge(self, channels: Channels, precise: bool = False) -> Finding:
        """The same, with details. The noise gain is rough unless `precise`."""
        try:
            if not channels.random.any():
                return Finding(self.steady(channels))
            return self._in_mean_square(_without_rare_timeouts(channels), precise)
        except TooLongError as error:
            return Finding(None, str(error))

    def _opens_for_too_long(self, channels: Channels) -> bool:
        """Whether the plant outgrows the chance that a class of links on its way stays silent."""
        growth = 2 * self.sampled.h * self.sampled.plant.eigenvalues.real.max()
        for kind in ("actuator", "uplink", "sensor") if growth > 0 else ():
            left = growth
            for link in np.flatnonzero(channels.chosen(kind)).tolist():
                if (left := left + silence_rate(channels, link)) < 0:
                    break
            else:
                return True
        return False

    def _in_mean_square(self, channels: Channels, precise: bool) -> Finding:
        random, obstacle = channels.random, ""
        timed, irregular = (random & channels.expires).any(), (random & channels.irregular).any()
        remembers = timed or (random & channels.bursty).any()
        holding = not (timed or channels.predicts.any() or channels.lapses.any())
        if holding and not (
            remembers or irregular or (channels.every[random] < channels.cycle).any()
        ):
            try:
                gain = independent.noise_gain(self.sampled, channels, rough=not precise)
                return Finding(gain < 1, noise_gain=gain)
            except TooLongError as error:
                obstacle = str(error)
        if self._opens_for_too_long(channels):
            return Finding(False)
        if irregular:
            if not holding:
                return Finding(None, "there is no test for it together with timeouts or prediction")
            return Finding(small_gain_test(self.sampled, channels), "the small-gain test fails")
        with suppress(TooLongError):
            if holding and (stable := small_gain_test(self.sampled, channels)) is not None:
                return Finding(stable)
        if obstacle:
            return Finding(None, obstacle)
        if remembers:
            moments = SecondMoments(self._ticks(channels), self._budget.operations)
            return Finding(moments.decay_rate() > math.sqrt(EDGE))
        gain = Monodromy(self._ticks(channels)).noise_gain()
        return Finding(gain < 1, noise_gain=gain)
