"""The on-air links of a run with their medium: the arrays, and what they record."""

from collections.abc import Mapping
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from ....core.compiled.arrays import Table, table, table_of
from ....core.compiled.compiler import bind
from ....core.radio.description import Description
from ....core.radio.standard import FIRST_CHANNEL, LOSS_CAUSES, MICROSECOND
from ....core.series import Piece
from ....core.units import SECOND, to_ticks
from ...links.links import Links
from ...links.phases import DROP
from ...setups import Input
from ..medium.arrays import NONE, Frame
from ..medium.medium import Medium, airtime_share, energy_of
from ..medium.step import advance
from ..plan import plan_of
from .arrays import AirArrays, AirState, Delay, Hop, Mote, Parcel, Route, Switch, Transmission
from .step import EMPTIED, NO_ROOM, step_air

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
        self._order = [member for members in plan.members for member in members]
        self._served = [plan.links[member] for member in self._order]
        self._places = [places[link.name] for link in self._served]
        self._columns = np.array([specs[place]["column"] for place in self._places])
        relayed = [(f.sender, f.receiver) == (plan.controller, None) for f in plan.flows]
        self._command = relayed.index(True) if plan.parents else NONE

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
        if plan.parents:
            for hop in range(*ends[self._command : self._command + 2]):
                motes["command"][self._served[hop].receiver] = hop
        pairs = [plan.coverage.pair(link.sender, link.receiver) for link in self._served]
        return {
            "routes": table(
                Route, len(relays), first=ends[:-1], end=ends[1:], taken=NONE, relays=relays
            ),
            "hops": table(Hop, len(pairs), link=self._places, pair=pairs),
            "motes": motes,
        }

    def start(self, seed: int) -> None:
        plan, tables = self.plan, self._tables()
        frames, hops, widths = 2 * len(plan.flows) + 2, len(self._places), tables["motes"]["width"]
        state = {"last": self._last, "command": self._command, "free": frames}
        state["gap"] = to_ticks(plan.schedule.round * MICROSECOND, self._links.arrays.period)
        state["patience"] = 2 * plan.hops + 2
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
            delays=table(Delay, 2 * hops + 4096),
            timeline=table(Transmission, shown),
        )
        self.next_tick, self._warnings = 0, [(0, text) for text in plan.warnings]
        self._delays: list[tuple[int, int, float]] = []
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
        self._collect_delays()
        air, size = self.arrays, len(self.arrays.spare)
        if not air.state["free"][0]:
            grown = {
                key: _doubled(getattr(air, key)) for key in ("parcels", "messages", "commands")
            }
            frames = table(Frame, 2 * size)
            frames[:size] = air.medium.frames
            spare, air.state["free"] = np.arange(2 * size)[::-1].copy(), size
            self.arrays = air._replace(
                **grown, spare=spare, medium=air.medium._replace(frames=frames)
            )
        if self.arrays is not air or self._bound is not self._links.arrays:
            self._bind()

    def _collect_delays(self) -> None:
        filled = self.arrays.delays[: int(self.arrays.state["delays"][0])]
        columns = filled["tick"], self._columns[filled["hop"]], filled["nanoseconds"] / SECOND
        self._delays += zip(*(column.tolist() for column in columns), strict=True)
        self.arrays.state["delays"] = 0

    def pieces(self) -> list[Piece]:
        """The delays that have become known. Each amends the row in which its message was sent."""
        self._collect_delays()
        pieces, stride = [], self._bound.log.ring.stride
        for tick, group in groupby(sorted(self._delays), key=lambda delay: delay[0]):
            _, columns, seconds = zip(*group, strict=True)
            pieces.append(self._links.log.delays_piece(tick // stride, list(columns), seconds))
        self._delays = []
        return pieces

    def warnings(self) -> list[tuple[int, str]]:
        """Those that are new."""
        new, self._warnings = self._warnings, []
        return new

    def totals(self, ticks: int) -> dict[str, Any]:
        """Plain data on the run's first `ticks`, which are all done; see report.recording.radio."""
        advance(self.arrays.medium, min(ticks, self._last) * self._bound.period // MICROSECOND)
        air, plan, order = self.arrays, self.plan, np.argsort(self._order)
        timeline: Any = air.timeline[: int(air.state["transmissions"][0])]
        columns = {key: timeline[key] for key in timeline.dtype.names}
        columns["channel"] = columns["channel"] + FIRST_CHANNEL
        slotted = plan.coverage.settings.slotted
        return {
            "airtime": airtime_share(air.medium),
            "interval": plan.schedule.round / 1e6,
            "slot": plan.schedule.slot / 1e6 if slotted else None,
            "schedule": plan.schedule.senders(plan.flows) if slotted else None,
            "hops": plan.hops,
            "parent": [plan.parents.get(radio, NONE) for radio in range(len(air.motes))],
            "frames": air.medium.radios["transmissions"].tolist(),
            **{key: values.tolist() for key, values in energy_of(air.medium).items()},
            "fates": air.fates[order].astype(int).tolist(),
            "delay_sum": (air.hops["delay_sum"][order] / SECOND).tolist(),
            "timeline": {key: column.tolist() for key, column in columns.items()},
        }
