"""The on-air links of a run with their medium: the arrays, and what they record."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from ....core.compiled.arrays import Table, table, table_of
from ....core.compiled.compiler import bind
from ....core.radio.description import Description
from ....core.radio.standard import LOSS_CAUSES, MICROSECOND
from ....core.series import Piece
from ....core.units import to_ticks
from ...links.links import Links
from ...links.phases import DROP
from ...links.traffic import amending_pieces
from ...setups import Input
from ..medium.arrays import NONE, Frame
from ..medium.medium import Medium
from ..medium.step import advance
from ..plan import plan_of
from .arrays import AirArrays, AirState, Amendment, Hop, Mote, Parcel, Route, Switch, Transmission
from .step import EMPTIED, NO_ROOM, step_air
from .totals import totals_of

_TIMELINE_ROUNDS, _LEAST_TIMELINE, _MOST_TIMELINE = 4, 100, 5000


def _switches(description: Description) -> Table[Switch]:
    keys = ("tick", "radio", "on")
    return table_of(Switch, [dict(zip(keys, row, strict=True)) for row in description["switches"]])


def _doubled(array: Any) -> Any:
    return np.concatenate([array, np.zeros_like(array)])


class Air:
    """`links` has the on-air links, maybe among others, and `specs` are those of all its links.

    Call `step` after each tick, or at least after `next_tick`. The offers of `links` must keep each
    sender's last message until its next.
    """

    def __init__(
        self, description: Description, links: Links, specs: list[Input], last: int
    ) -> None:
        self.plan = plan = plan_of(description, links.arrays.period)
        self._links, self._last, self._switches = links, last, _switches(description)
        self._medium = Medium(plan.coverage, plan.flows, plan.schedule, plan.controller, turns=True)
        places = {spec["link"]: place for place, spec in enumerate(specs)}
        self._served = [plan.links[member] for members in plan.members for member in members]
        self._places = [places[link.name] for link in self._served]
        self._columns = np.array([specs[place]["column"] for place in self._places])
        relayed = [(f.sender, f.receiver) == (plan.controller, None) for f in plan.flows]
        self._command = relayed.index(True) if plan.parents else NONE
        self._patience = 2 * plan.hops + 2

    def _amendments_for(self, frames: int) -> Table[Amendment]:
        """Twice what one event can add. A crash loses all the frames of a node at once."""
        plan = self.plan
        flows = zip(plan.flows, plan.members, strict=True)
        widest = max((len(own) for flow, own in flows if flow.sender != plan.controller), default=1)
        relayed = (self._patience + 2) * len(plan.coverage.settings.names)
        return table(Amendment, 4096 + 2 * (2 * len(plan.links) + relayed + frames * widest))

    def _tables(self) -> Mapping[str, Any]:
        plan, count = self.plan, len(self.plan.coverage.settings.names)
        ends = list(accumulate(map(len, plan.members), initial=0))
        relays = [f.receiver is None and f.sender != plan.controller for f in plan.flows]
        motes = table(Mote, count, command=NONE, u_tick=NONE)
        motes["is_parent"][list(plan.parents.values())] = True
        senders, origins = [link.sender for link in self._served], self._links.offers.origins
        for key in ("slot", "start"):
            motes[key][senders] = origins[key][self._places]
        motes["width"][senders] = self._links.arrays.links["size"][self._places]
        pairs = [plan.coverage.pair(link.sender, link.receiver) for link in self._served]
        hops = table(Hop, len(pairs), link=self._places, pair=pairs, direct=True)
        for hop in range(*ends[self._command : self._command + 2]) if plan.parents else ():
            receiver = self._served[hop].receiver
            motes["command"][receiver] = hop
            hops["direct"][hop] = plan.parents.get(receiver) == plan.controller
        return {
            "routes": table(
                Route, len(relays), first=ends[:-1], end=ends[1:], taken=NONE, relays=relays
            ),
            "hops": hops,
            "motes": motes,
        }

    def start(self, seed: int) -> None:
        plan, tables = self.plan, self._tables()
        frames, hops, widths = 2 * len(plan.flows) + 2, len(self._places), tables["motes"]["width"]
        state = {"last": self._last, "command": self._command, "free": frames}
        state["gap"] = to_ticks(plan.schedule.round * MICROSECOND, self._links.arrays.period)
        state["patience"] = self._patience
        shown = min(_MOST_TIMELINE, max(_LEAST_TIMELINE, _TIMELINE_ROUNDS * len(plan.flows)))
        self.arrays = AirArrays(
            **tables,
            medium=self._medium.start(seed, frames),
            state=table_of(AirState, [state]),
            fates=np.zeros((hops, 1 + len(LOSS_CAUSES))),
            newest_u=np.zeros((len(widths), widths[plan.controller])),
            parcels=table(Parcel, frames),
            messages=np.zeros((frames, widths.max())),
            commands=np.zeros((frames, widths[plan.controller])),
            spare=np.arange(frames),
            switches=self._switches,
            u_ticks=np.zeros(self._patience + 1, np.int64),
            amendments=self._amendments_for(frames),
            timeline=table(Transmission, shown),
        )
        self.next_tick, self._warnings = 0, [(0, text) for text in plan.warnings]
        self._amendments: list[Any] = []
        self._advised = False
        self._links.offers.known[self._places] = 0  # so that they take no offer by themselves
        self._bind()

    def _bind(self) -> None:
        self._bound = self._links.arrays
        self._step = bind(step_air, self.arrays, self._bound, self._links.offers)

    def revise(self, description: Description, tick: int) -> None:
        """Adopt a timeline that has gained events, before this tick."""
        self._switches = _switches(description)
        self.arrays = self.arrays._replace(switches=self._switches)
        self.arrays.state["next_switch"] = np.searchsorted(self._switches["tick"], tick)
        self.next_tick = tick
        self._bind()

    def step(self, tick: int) -> list[str]:
        """Returns the nodes whose batteries have run out before the next tick."""
        if self._bound is not self._links.arrays:
            self._bind()
        emptied = []
        while (outcome := self._step(tick)) < 0:
            if outcome == NO_ROOM:
                self._make_room()
            elif outcome == EMPTIED:
                emptied.append(self._note_empty(tick))
        self.next_tick = outcome
        return emptied

    def _note_empty(self, tick: int) -> str:
        radio, now = (int(self.arrays.medium.status[key][0]) for key in ("emptied", "now"))
        name = self.plan.coverage.settings.names[radio]
        text = f"The battery of node {name} was empty at t = {now / 1e6:g} s, and the node crashed."
        self._warnings.append((tick, text + self._advice(radio)))
        return name

    def _advice(self, radio: int) -> str:
        """Only for the first, to keep the warnings short."""
        net = self._links.arrays
        own = [
            place
            for place, link in zip(self._places, self._served, strict=True)
            if link.sender == radio
        ]
        holds = (net.timelines.phases["stale"][net.links["sending"][own]] < DROP).any()
        if self._advised or not holds:
            return ""
        self._advised = True
        return ' Its listeners go on using its last estimate; links.stale = "drop" leaves it out.'

    def _make_room(self) -> None:
        self._links.make_room()
        self._collect()
        air, size = self.arrays, len(self.arrays.spare)
        if not air.state["free"][0]:
            grown = {
                key: _doubled(getattr(air, key)) for key in ("parcels", "messages", "commands")
            }
            grown["amendments"], frames = self._amendments_for(2 * size), table(Frame, 2 * size)
            frames[:size] = air.medium.frames
            spare, air.state["free"] = np.arange(2 * size)[::-1].copy(), size
            self.arrays = air._replace(
                **grown, spare=spare, medium=air.medium._replace(frames=frames)
            )
        if self.arrays is not air or self._bound is not self._links.arrays:
            self._bind()

    def _collect(self) -> None:
        count = int(self.arrays.state["amendments"][0])
        self._amendments.append(np.array(self.arrays.amendments[:count]))
        self.arrays.state["amendments"] = 0

    def pieces(self) -> list[Piece]:
        """The losses and delays that have become known, for the rows in which they were sent."""
        self._collect()
        noted, self._amendments = np.concatenate(self._amendments), []
        rows, columns = noted["tick"] // self._bound.log.ring.stride, self._columns[noted["hop"]]
        return amending_pieces(rows, columns, noted["lost"], noted["delay"])

    def warnings(self) -> list[tuple[int, str]]:
        """Those that are new."""
        new, self._warnings = self._warnings, []
        return new

    def totals(self, ticks: int) -> dict[str, Any]:
        """Over the run's first `ticks`, which are all done."""
        advance(self.arrays.medium, min(ticks, self._last) * self._bound.period // MICROSECOND)
        return totals_of(self.arrays, self.plan)
