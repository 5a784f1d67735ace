"""The in-process engine: the machines and channels of the process engine, in one loop."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.linear import Array
from ...core.loop import Loop
from ...core.units import SECOND
from ...core.user_code import load_class
from ...network.machine import Inlet, Machine, Setup
from ...network.station import Station
from ...network.transport.session import BEAT
from .recorder import Punctuality, Recorder
from .roles import machine_class
from .setups import make_setups, user_code

_MOST_UNRECORDED = 1024  # ticks


class Link(Inlet, Protocol):
    def send(self, tick: int, value: Array) -> None: ...


def wire_up(members: Iterable[tuple[Setup, Machine, Sequence[Link]]]) -> Callable[[int], None]:
    """A function that runs one tick of the given machines, the controller being the last."""
    members = list(members)
    inlets = {
        (spec["sender"], setup["name"]): link
        for setup, _, links in members
        for spec, link in zip(setup["inputs"], links, strict=True)
    }
    speakers = []
    for setup, machine, _ in members:
        sliced = len({output["offset"] for output in setup["outputs"]}) > 1
        routes = [
            (link.send, np.s_[..., o["offset"] : o["offset"] + o["width"]] if sliced else None)
            for o in setup["outputs"]
            if (link := inlets.get((setup["name"], o["receiver"])))
        ]
        speakers.append((machine.output, routes))
    *takers, (decide, heard) = [(machine.take, links) for _, machine, links in members]
    *sensing, commanding = speakers

    def speak(tick: int, group: Iterable[Any]) -> None:
        for output, routes in group:
            if (value := output(tick)) is not None:
                for send, part in routes:
                    send(tick, value if part is None else value[part])

    def run_tick(tick: int) -> None:
        speak(tick, sensing)
        decide(tick, heard)
        speak(tick, (commanding,))
        for take, links in takers:
            take(tick, links)

    return run_tick


class InlineEngine:
    def __init__(self, loop: Loop, recorder: Recorder) -> None:
        self.pids: dict[str, int] = {}
        self._recorder, self._run = recorder, loop.scenario.run
        self._classes = {
            name: load_class(code.code, code.source)
            for name, code in user_code(loop.scenario).items()
        }
        self._stations: dict[tuple[str, int], Station] = {}
        self._tick = self._missed = 0
        self._epoch: float | None = None
        self.revise(loop)

    def revise(self, loop: Loop) -> None:
        """Adopt a timeline that has gained events."""
        setups = make_setups(loop, self._recorder.layout.sampling.stride)
        self._setups = {(setup["name"], setup["first"]): setup for setup in setups}
        for life, station in self._stations.items():
            if life in self._setups:
                station.revise(self._setups[life])
        self._record()

    def _gather(self) -> int:
        """Make the stations that live now. Returns the tick at which that next changes."""
        tick, before = self._tick, self._stations
        self._stations = {}
        for life, setup in self._setups.items():
            if setup["first"] <= tick < setup["end"]:
                self._stations[life] = before.get(life) or Station(
                    setup, machine_class(life[0])(setup, self._classes.get(life[0]))
                )
        edges = (edge for setup in self._setups.values() for edge in (setup["first"], setup["end"]))
        return min(edge for edge in edges if edge > tick)

    def _record(self) -> None:
        for station in self._stations.values():
            self._recorder.add(station.drain(self._tick))
        self._recorder.reached(self._tick)

    def advance(self, until: int) -> None:
        """Run the ticks before `until`, or until the plant diverges."""
        with threadpool_limits(1), np.errstate(all="ignore"):  # as in a participant's process
            while self._tick < min(until, self._recorder.end):
                stop = min(until, self._gather())
                stations = list(self._stations.values())
                run_tick = wire_up((s.setup, s.machine, s.channels) for s in stations)
                if self._run.clock == "realtime":
                    run_tick = self._paced(run_tick)
                while self._tick < min(stop, self._recorder.end):
                    self._run_a_while(run_tick, stations[0].machine, stop)

    def _run_a_while(self, run_tick: Callable[[int], None], plant: Machine, stop: int) -> None:
        self._recorder.check_cancelled()
        crowd = 1 + (len(self._stations) > 100)  # a record of each of many stations takes long
        deadline = time.monotonic() + BEAT * crowd
        most = 16 if self._run.clock == "realtime" else _MOST_UNRECORDED
        try:
            for tick in range(self._tick, min(stop, self._tick + most)):
                run_tick(tick)
                self._tick = tick + 1
                if plant.ended or time.monotonic() > deadline:
                    break
        finally:
            self._record()

    def _paced(self, run_tick: Callable[[int], None]) -> Callable[[int], None]:
        period = self._run.period / SECOND / self._run.speed
        self._epoch = epoch = self._epoch or time.monotonic()

        def paced(tick: int) -> None:
            while (left := epoch + tick * period - time.monotonic()) > 0:
                self._recorder.check_cancelled()
                time.sleep(min(left, BEAT))
            run_tick(tick)
            self._missed += time.monotonic() > epoch + (tick + 1) * period

        return paced

    def close(self, error: str | None) -> None:
        if self._run.clock == "realtime":
            self._recorder.note_deadlines(
                {"the one process": Punctuality(self._tick, self._missed)}
            )
