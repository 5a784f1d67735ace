"""The arrays of a medium, made from who hears whom and from the flows of frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.compiled.arrays import Table, table, table_of
from ....core.model.linear import Array
from ....core.radio import standard
from ....core.streams import bit_generator
from ..propagation import Coverage, log_bit_table, milliwatts
from ..schedule import Schedule, Traffic, time_sources
from .arrays import (
    FOREVER,
    NONE,
    Cell,
    Change,
    Flow,
    Frame,
    MediumArrays,
    Pair,
    Queue,
    Radio,
    Rules,
    Status,
)
from .step import count_charges, switch_all_on
from .timers import stopped_timers


def _rules(coverage: Coverage, schedule: Schedule) -> Table[Rules]:
    settings = coverage.settings
    row = vars(settings) | {
        "slotted": settings.slotted,
        "fifo": settings.queue == "fifo",
        "traced": coverage.ratios is not None,
        "whole_cca": settings.cca == "window",
        "forgets": settings.interference == "ns3",
        "noise": milliwatts(settings.noise),
        "cca_level": milliwatts(settings.cca_threshold),
        "capture_time": standard.PREAMBLE * (settings.capture == "preamble"),
        "ack_delay": settings.ack_delay,
        "ack_wait": settings.ack_delay + standard.ACK if settings.slotted else standard.ACK_WAIT,
        "ack_guard": standard.TSCH_ACK_GUARD * (settings.mac == "tsch"),
        "tx_offset": settings.tx_offset,
        "slot": schedule.slot,
        "round": schedule.round,
    }
    return table_of(Rules, [row])


def _cells(
    coverage: Coverage, flows: Sequence[Traffic], schedule: Schedule, turns: bool
) -> list[dict[str, int]]:
    """In the order of radio and time. In a slot where a radio sends, it does not listen."""
    settings, cells = coverage.settings, []
    taken: set[tuple[int, int]] = set()
    for index, (flow, places) in enumerate(zip(flows, schedule.places, strict=True)):
        for count, (slot, hop) in enumerate(places if turns or settings.slotted else ()):
            spare = count > 0 and flow.receiver is not None  # for retries
            own = {"radio": flow.sender, "flow": index, "turn": turns and not spare}
            cells.append(own | {"time": slot * schedule.slot, "slot": slot, "hop": hop})
            taken.add((flow.sender, slot))
    for flow, places in zip(flows, schedule.places, strict=True):
        for slot, hop in places if settings.slotted else ():
            time = slot * schedule.slot + settings.tx_offset - settings.guard
            for radio in flow.listeners:
                if (radio, slot) not in taken:
                    taken.add((radio, slot))
                    cells.append(
                        {"radio": radio, "flow": NONE, "time": time, "slot": slot, "hop": hop}
                    )
    return sorted(cells, key=lambda cell: (cell["radio"], cell["time"]))


class Medium:
    """With `turns`, it tells each flow when to hand over a frame: once in each round.

    `root` is the radio whose clock the others follow.
    """

    def __init__(
        self,
        coverage: Coverage,
        flows: Sequence[Traffic],
        schedule: Schedule,
        root: int,
        turns: bool,
    ) -> None:
        self.coverage, self.settings = coverage, coverage.settings
        settings, count = self.settings, len(coverage.settings.names)
        self.schedule = schedule
        cells = _cells(coverage, flows, self.schedule, turns)
        self._cells = table_of(Cell, cells)
        ends = np.searchsorted([cell["radio"] for cell in cells], range(count + 1))
        sources = time_sources(coverage, flows, root) if settings.slotted and flows else {}
        self._radios: dict[str, Any] = {
            **dict.fromkeys(("locked", "frame", "fresh_at", "listen_until"), NONE),
            **dict.fromkeys(("loud_at", "busy_at"), -FOREVER),
            **dict.fromkeys(("joins_at", "empty_at"), FOREVER),
            "channel": settings.hopping[0] - standard.FIRST_CHANNEL,
            "first_pair": coverage.starts[:-1],
            "end_pair": coverage.starts[1:],
            "first_cell": ends[:-1],
            "cell": ends[:-1],
            "end_cell": ends[1:],
            "source": [sources.get(radio, NONE) for radio in range(count)],
            "capacity": settings.capacities,
        }
        self._flows = table(
            Flow,
            len(flows),
            sender=[flow.sender for flow in flows],
            receiver=[NONE if flow.receiver is None else flow.receiver for flow in flows],
            pair=[
                NONE if f.receiver is None else coverage.pair(f.sender, f.receiver) for f in flows
            ],
            queue=[i if settings.slotted else flow.sender for i, flow in enumerate(flows)],
        )

    def start(self, seed: int, frames: int) -> MediumArrays:
        """At time 0, with every radio on, and room for so many frames."""
        settings, coverage, count = self.settings, self.coverage, len(self.settings.names)
        draws = np.random.Generator(bit_generator(seed, "radio"))
        rules, changes = _rules(coverage, self.schedule), coverage.changes or {"time": []}
        rules["key"] = draws.bit_generator.random_raw()
        drifts, offsets = draws.random((count, 2)).T
        drifts = _own_or(settings.drifts, settings.drift * (2 * drifts - 1))
        offsets = _own_or(settings.offsets, np.floor(settings.offset * offsets))
        pairs = {"sender": coverage.senders, "receiver": coverage.receivers}
        arrays = MediumArrays(
            rules=rules,
            status=table(Status),
            radios=table(Radio, count, **self._radios, drift=drifts / 1e6, ahead=-offsets),
            levels=np.zeros((count, standard.CHANNELS)),
            pairs=table(Pair, len(coverage.senders), **pairs),
            powers=coverage.powers.copy(),
            ratios=np.zeros((0, 0)) if coverage.ratios is None else coverage.ratios.copy(),
            changes=table(Change, len(changes["time"]), **changes),
            log_bit=log_bit_table(),
            hopping=np.array(settings.hopping) - standard.FIRST_CHANNEL,
            cells=self._cells,
            flows=self._flows,
            queues=table(Queue, max(count, len(self._flows)), head=NONE, tail=NONE),
            frames=table(Frame, frames),
            timers=stopped_timers(count),
        )
        switch_all_on(arrays)
        return arrays


def _own_or(own: Sequence[float | None], drawn: Array) -> Array:
    return np.array([b if a is None else a for a, b in zip(own, drawn.tolist(), strict=True)])


def airtime_share(medium: MediumArrays) -> float:
    """Of the time so far, in which anything was on the air."""
    status = {
        key: int(medium.status[key][0]) for key in ("now", "airtime", "on_air", "on_air_since")
    }
    going_on = (status["now"] - status["on_air_since"]) * (status["on_air"] > 0)
    return (status["airtime"] + going_on) / max(1, status["now"])


def energy_of(medium: MediumArrays) -> dict[str, Array]:
    """For each radio: its seconds in each state, its mean current while on, and its lifetime.

    The lifetime is the moment at which its battery was empty, or else capacity / mean current.
    """
    radios, charges = medium.radios, np.zeros(len(medium.radios))
    count_charges(medium, charges)
    on, sending, listening = (
        radios[f"time_{state}"] / 1e6 for state in ("on", "sending", "listening")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        current = charges / on
        projected = radios["capacity"] / current
    return {
        "sending": sending,
        "listening": listening,
        "asleep": (radios["time_on"] - radios["time_sending"] - radios["time_listening"]) / 1e6,
        "current": current,
        "lifetime": np.where(radios["empty_at"] < FOREVER, radios["empty_at"] / 1e6, projected),
    }
