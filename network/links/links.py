"""A set of links with their arrays: all of a run's, or those into one participant."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...core.compiled.arrays import table
from ...core.compiled.compiler import bind
from ...core.compiled.draws import Stream, stream_row
from ...core.compiled.history import Ring
from ...core.series import Sampling
from ...core.units import NEVER
from ..setups import Input, Setup, held_width
from . import pool
from .arrays import ROOM, Link, LinkArrays
from .impairments import EFFECTS, effects_used
from .inlets import Inlets
from .mailbox import Mailbox
from .offers import Offers
from .phases import tabulate
from .step import send, send_and_receive
from .traffic import TrafficLog


class Links:
    """`arrays` is replaced when the pool grows or the timelines change; `inlets` never is."""

    def __init__(self, specs: Sequence[Input], setup: Setup, offers: Offers, ring: Ring) -> None:
        self.offers, self.inlets = offers, Inlets.of(list(map(held_width, specs)))
        self.log = TrafficLog([spec["column"] for spec in specs], ring)
        self._names = [spec["link"] for spec in specs]
        self._sampling = Sampling(setup["last"], ring.stride)
        self._every_link = np.arange(len(specs))
        self.mailbox, sizes = Mailbox(self._names), [spec["width"] for spec in specs]
        count, width = len(specs), max(sizes, default=1)
        timelines, self._phases = tabulate([spec["phases"] for spec in specs])
        self._adopt(
            LinkArrays(
                period=setup["period"],
                last=setup["last"],
                links=table(Link, count, size=sizes),
                timelines=timelines,
                streams=table(Stream, 0),
                last_sent=np.zeros((count, width)),
                message=np.zeros(width),
                held=np.zeros_like(self.inlets.values),
                inlets=self.inlets,
                pool=pool.empty_pool(2 * ROOM * (count + 1), width),
                log=self.log.arrays,
            )
        )
        self._find_streams()
        self.reset(setup["seed"], setup["first"])

    def _adopt(self, arrays: LinkArrays) -> None:
        self.arrays = arrays
        self.mailbox.adopt(arrays)
        self._send = bind(send, arrays, self.offers, self._every_link)
        self._take = bind(send_and_receive, arrays, self.offers, self._every_link)

    def _find_streams(self) -> None:
        """Each link has room for the streams up to the last that it uses, to spare the caches."""
        phases = self.arrays.timelines.phases
        used = {own: effects_used(phases[own.start : own.stop]) for own in set(self._phases)}
        sizes = (max(used[own], default=-1) + 1 for own in self._phases)
        *starts, size = accumulate(sizes, initial=0)
        self.arrays.links["streams"] = starts
        self._adopt(self.arrays._replace(streams=table(Stream, size + len(EFFECTS))))
        self._streams = [
            (start + effect, f"{name}/{EFFECTS[effect]}")
            for start, name, own in zip(starts, self._names, self._phases, strict=True)
            for effect in used[own]
        ]

    def _rewind(self) -> None:
        """Go back to the first phase and the first draw. The next use moves on to its own tick."""
        links = self.arrays.links
        links["sending"] = links["reading"] = [own.start for own in self._phases]
        for place, name in self._streams:
            self.arrays.streams[place] = stream_row(self._seed, name)

    def reset(self, seed: int, first: int = 0) -> None:
        """Begin again at a tick, with nothing on the way."""
        self._seed = seed
        self._rewind()
        pool.clear(self.arrays.pool)
        self.log.clear()
        self.arrays.links["queued"] = self.arrays.links["underway"] = 0
        self.offers.taken[:], self.offers.ticks[:] = first, -1
        self.open(slice(None), first)

    def revise(self, specs: Sequence[Input]) -> None:
        """Adopt timelines that have gained events, between two ticks."""
        timelines, self._phases = tabulate([spec["phases"] for spec in specs])
        self._adopt(self.arrays._replace(timelines=timelines))
        self._find_streams()
        self._rewind()

    def open(self, which: slice, tick: int) -> None:
        """The receiver of some links starts at this tick, and holds zero."""
        links = self.arrays.links[which]
        links["first"], links["bad"], links["triggered_at"] = tick, False, -1
        self.inlets.ends[which]["sent_at"], self.arrays.held[which] = -1, 0

    def close(self, which: slice, tick: int) -> None:
        """Their receiver is gone from this tick on, and what was on its way to it is lost."""
        links, row = self.arrays.links[which], self._sampling.row_of(tick - 1)
        self.log.note_crash(which, row, links["underway"], self._sampling.tick_of(row) < tick)
        links["first"], links["underway"] = NEVER, 0

    def make_room(self, messages: int = 0) -> None:
        """See that every link can send once, after so many more messages are on their way."""
        while self.arrays.pool.free["count"][0] < messages + ROOM * len(self._names):
            self._adopt(self.arrays._replace(pool=pool.doubled(self.arrays.pool)))

    def catch_up(self, now: int) -> None:
        """Deal with what has been offered up to this tick."""
        while not self._send(now):
            self.make_room()

    def take(self, now: int) -> None:
        """Catch up, and set all the inlets for this tick."""
        while not self._take(now):
            self.make_room()
