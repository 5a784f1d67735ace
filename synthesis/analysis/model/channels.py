"""What each link does to its messages, as arrays in the order of `links_of`. Needs no SciPy."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....core.model.linear import Array
from ....core.scenario.link_settings import LinkSettings
from ....core.scenario.loading import Scenario
from ....core.scenario.wiring import CONTROLLER, PLANT, Link, participant
from ....core.units import to_ticks
from .link_settings import link_settings, transmission_times

Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Channels:
    """Times are in ticks, unless they are said to be in nanoseconds."""

    links: tuple[Link, ...]
    settings: tuple[LinkSettings, ...]  # for the details of bursts, jitter and traces
    period: int  # nanoseconds
    transmission: Indices  # nanoseconds; `delays` include it
    kinds: NDArray[np.str_]
    delays: Indices
    delivery: Array  # the probability of escaping independent loss
    every: Indices
    turns: Indices  # a link sends at the ticks that are equal to this, modulo `every`
    stale: NDArray[np.str_]
    timeouts: Indices  # the greatest age at which "drop" and "zero" still use a value
    bursty: Flags
    irregular: Flags  # the delay varies, or the loss rate follows a trace
    down: frozenset[str] = frozenset()  # participants that have crashed
    muted: frozenset[tuple[int, int]] = frozenset()  # (link, place in its message) without effect

    @classmethod
    def of(cls, scenario: Scenario, tick: int | None = None) -> "Channels":
        """The links at a tick, as if no participant had failed; by default, before any event."""
        by_link, period = link_settings(scenario, tick), scenario.run.period
        own = tuple(by_link.values())
        transmission = np.array(transmission_times(scenario, by_link))
        varying = (s.jitter or s.delay_trace or s.loss_trace or s.reorder * s.delay for s in own)
        return cls(
            links=tuple(by_link),
            settings=own,
            period=period,
            transmission=transmission,
            kinds=np.array([link.kind for link in by_link]),
            delays=to_ticks(np.array([each.delay for each in own]) + transmission, period),
            delivery=np.array([1 - each.loss for each in own], float),
            every=np.array([each.every for each in own]),
            turns=np.array([scenario._turns.get(link.name, 0) for link in by_link]),
            stale=np.array([each.stale for each in own], "U7"),
            timeouts=np.array([each.timeout // period for each in own]),
            bursty=np.array([each.burst is not None for each in own]),
            irregular=np.array(list(map(bool, varying))),
        )

    def chosen(self, which: str) -> Flags:
        return np.asarray((self.kinds == which) | (which == "all"))

    def names(self, flags: Flags) -> list[str]:
        return [self.links[index].name for index in np.flatnonzero(flags)]

    def with_delay(self, ticks: int, which: str = "all") -> "Channels":
        return replace(self, delays=np.where(self.chosen(which), ticks, self.delays))

    def lossless(self) -> "Channels":
        """Without anything random or traced. Links that never deliver stay that way."""
        never = np.zeros(len(self.links), bool)
        return replace(self, delivery=np.ceil(self.delivery), bursty=never, irregular=never)

    def holding(self, links: Flags | bool = True) -> "Channels":
        """With stale = "hold" on all links, or on some."""
        return replace(self, stale=np.where(links, "hold", self.stale))

    def perfect(self) -> "Channels":
        ones = np.ones(len(self.links), np.intp)
        plain = self.lossless().holding()
        return replace(plain, delays=0 * ones, delivery=ones.astype(float), every=ones)

    def cut(self, links: Flags, stale: str | None = None) -> "Channels":
        """With some links delivering nothing, under their own stale policy or the one given."""
        policy = self.stale if stale is None else np.where(links, stale, self.stale)
        return replace(self, delivery=np.where(links, 0.0, self.delivery), stale=policy)

    def without_link(self, index: int) -> "Channels":
        return self.cut(np.arange(len(self.links)) == index, "drop")

    def without_node(self, node: int | str, stale: str | None = "drop") -> "Channels":
        """After a crash. With `stale` None, its listeners keep their own stale policies."""
        name = participant(node)
        sent, received = np.array([(k.sender == name, k.receiver == name) for k in self.links]).T
        return replace(self.cut(sent, stale).cut(received, "drop"), down=self.down | {name})

    def cut_off(self) -> list[str]:
        """The running nodes whose estimates do not reach the controller, even through others."""
        senders: dict[str, list[str]] = defaultdict(list)
        for link, silent in zip(self.links, self.silent, strict=True):
            senders[link.receiver] += [link.sender] * (
                link.kind in ("peer", "uplink") and not silent
            )
        reached, new = {PLANT, *self.down}, {CONTROLLER}
        while new:
            reached |= new
            new = {sender for name in new for sender in senders[name]} - reached
        return [name for name in senders if name not in reached]

    @cached_property
    def phases(self) -> Indices:
        """The first tick at which each link sends."""
        return np.asarray(np.where(self.silent, 0, self.turns % self.every))

    @cached_property
    def expires(self) -> Flags:
        return np.asarray((self.stale == "drop") | (self.stale == "zero"))

    @cached_property
    def silent(self) -> Flags:
        """Links that deliver nothing, or nothing before its timeout."""
        late = self.expires & (self.delays > self.timeouts) & ~self.irregular
        return np.asarray((self.delivery == 0) | late)

    @cached_property
    def lapses(self) -> Flags:
        """Links whose value passes its timeout between two messages, even without loss."""
        return self.expires & ~self.silent & (self.delays + self.every - 1 > self.timeouts)

    @cached_property
    def random(self) -> Flags:
        return ~self.silent & ((self.delivery < 1) | self.bursty | self.irregular)

    @cached_property
    def predicts(self) -> Flags:
        return np.asarray((self.stale == "predict") & ~self.silent)

    @cached_property
    def cycle(self) -> int:
        """The ticks after which the pattern of sending repeats."""
        return math.lcm(*set(self.every[~self.silent].tolist()))

    @property
    def overloaded(self) -> Flags:
        """Links that are offered more than their `rate`, so that a queue can build up."""
        copies = np.array([1 + (each.duplicate > 0) for each in self.settings])
        return np.asarray(~self.silent & (copies * self.transmission > self.every * self.period))

    @property
    def is_ideal(self) -> bool:
        impaired = self.silent | self.random | (self.delays > 0) | (self.every > 1)
        return not (impaired.any() or self.muted)

    @cached_property
    def _distinct(self) -> tuple[list[tuple[int, int, float]], list[int]]:
        arrays = self.delays, self.every, self.delivery * ~self.silent
        found: dict[tuple[int, int, float], int] = {}
        keys = zip(*(each.tolist() for each in arrays), strict=True)
        places = [found.setdefault(key, len(found)) for key in keys]
        return list(found), places

    def response(self, log_z: Complex) -> Complex:
        """The mean response from what a link sends to what it holds: (frequencies, links).

        With a delay d, a message every N ticks, and a probability q of delivery, that is

            g(z) = z⁻ᵈ (1 + z⁻¹ + … + z¹⁻ᴺ) q / (1 - (1 - q) z⁻ᴺ)
        """
        (distinct, places), step = self._distinct, np.expm1(-log_z)
        responses = np.zeros((len(log_z), len(distinct)), complex)
        for column, (delay, every, q) in zip(responses.T, distinct, strict=True):
            if q:
                change = np.expm1(-every * log_z)
                hold = np.divide(change, step, np.full_like(step, every), where=step != 0)
                column[:] = np.exp(-delay * log_z) * hold * q / (q - (1 - q) * change)
        return responses[:, places]
