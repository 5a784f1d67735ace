"""mosaik time-based simulators, in its own process or in one each."""

import sys
import time
from typing import Any

import mosaik_api_v3

from . import EDGES, NAMES, WARM_UP, senders, slowest, start, value


class Participant(mosaik_api_v3.Simulator):
    def __init__(self) -> None:
        model = {"public": True, "params": [], "attrs": ["in", "out"]}
        super().__init__({"type": "time-based", "models": {"Model": model}})
        self.began = self.latest = 0.0
        self.ticks = 0

    def init(self, sid: str, time_resolution: float = 1.0, **_: Any) -> Any:
        self.name, self.expected = sid, len(senders(sid))
        return self.meta

    def create(self, num: int, model: str, **_: Any) -> Any:
        return [{"eid": "entity", "type": model}]

    def step(self, now: int, inputs: Any, max_advance: int) -> int:
        assert len(inputs["entity"]["in"]) == self.expected
        self.latest, self.ticks = time.perf_counter(), now - WARM_UP
        if self.ticks == 0:
            self.began = self.latest
        return now + 1

    def get_data(self, outputs: Any) -> Any:
        return {"entity": {"out": value(self.name)}}

    def finalize(self) -> None:
        if self.name == "plant":
            print(self.ticks / (self.latest - self.began), flush=True)


def rate(ticks: int, separate: bool) -> float:
    return slowest([start(__name__, "separate" if separate else "together", ticks)])


def _world(ticks: int, separate: bool) -> None:
    import mosaik
    from loguru import logger

    logger.remove()
    how = (
        {"cmd": "%(python)s -m peers.with_mosaik -l error %(addr)s"}
        if separate
        else {"python": "peers.with_mosaik:Participant"}
    )
    config = {"addr": ("127.0.0.1", 0)}
    with mosaik.World({"P": how}, config, skip_greetings=True, configure_logging=False) as world:
        entities = {name: world.start("P", sim_id=name).Model() for name in NAMES}
        for a, b in EDGES:
            within_the_tick = a == "plant" or b == "controller"
            shift = (
                {} if within_the_tick else {"time_shifted": True, "initial_data": {"out": [0.0]}}
            )
            world.connect(entities[a], entities[b], ("out", "in"), **shift)
        world.run(until=WARM_UP + ticks + 1, print_progress=False)


if __name__ == "__main__":
    if sys.argv[1] in ("separate", "together"):
        _world(int(sys.argv[2]), sys.argv[1] == "separate")
    else:
        mosaik_api_v3.start_simulation(Participant())
