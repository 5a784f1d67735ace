"""Periodic sending, prediction, timeouts and failures, against matrices and against runs."""

import math
from functools import reduce

import numpy as np
import pytest

from dconet.core.scenario.wiring import links_of
from dconet.synthesis.analysis.loss.monodromy import Monodromy
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.model.stretches import stretches
from dconet.synthesis.analysis.model.ticks import Ticks
from dconet.synthesis.analysis.stability import Stability


def rate_of(loop):
    return Stability(loop).decay_rate(Channels.of(loop.scenario))


@pytest.mark.parametrize(
    ("name", "every", "growth", "digits"),
    [("paper", 19, -0.029, 3), ("paper", 20, 0.121, 3), ("rod", 4, -1.18, 2), ("rod", 5, 3.94, 2)],
)
def test_growth_rates_of_an_independent_implementation(name, every, growth, digits, loop_with):
    loop = loop_with({"run.period": "10ms", "links.every": every}, name=name)
    assert round(-rate_of(loop), digits) == growth


@pytest.mark.parametrize("seed", range(6))
def test_uneven_periods_and_delays_against_the_product_of_ticks(seed, loop_with, tick_matrix):
    names = [link.name for link in links_of(loop_with().scenario)]
    random = np.random.default_rng(seed)
    delays = dict(zip(names, random.integers(0, 5, len(names)).tolist(), strict=True))
    every = dict(zip(names, random.choice([1, 2, 3, 6], len(names)).tolist(), strict=True))
    changes = {f"links.{name}.delay": f"{20 * delays[name]}ms" for name in names}
    changes |= {f"links.{name}.every": every[name] for name in names}
    loop = loop_with(changes | {"run.period": "20ms", "plant.modes": 8})
    turns = {name: int(random.integers(6)) * (seed % 2) for name in names}  # as under TDMA
    loop.scenario._turns = turns
    idle = [[n for n in names if (k - turns[n] - delays[n]) % every[n]] for k in range(6)]
    cycle = reduce(np.matmul, [tick_matrix(loop, delays, lost) for lost in reversed(idle)])
    expected = -math.log(np.abs(np.linalg.eigvals(cycle)).max()) / 0.12
    in_frequency = Stability(loop).sampled.decay_rate(Channels.of(loop.scenario))
    assert in_frequency == pytest.approx(expected, rel=2e-4)
    in_time = Monodromy(Ticks(Stability(loop).sampled, Channels.of(loop.scenario), 500))
    assert in_time.decay_rate() == pytest.approx(expected, rel=1e-5)


def test_predict_on_all_links_acts_only_between_nodes(go):
    changes = {"links.delay": "20ms", "run.duration": "0.2s"}
    everywhere, peers = (
        go("paper", changes | {k: "predict"}) for k in ("links.stale", "links.peer.stale")
    )
    assert everywhere.summary["final_norm"] == peers.summary["final_norm"]


def at_start(action, **keys):
    return {"events": [{"at": 0, "action": action, **keys}]}


PREDICT = {"links.peer.stale": "predict", "links.peer.delay": "200ms"}


@pytest.mark.parametrize(
    "changes",
    [
        PREDICT,
        {"links.stale": "predict", "links.delay": "80ms"},
        PREDICT | {"links.broadcast.delay": "50ms", "links.broadcast.every": 3},
        PREDICT | {"links.peer.every": 7, "links.sensor.delay": "30ms"},
        {"links.every": 9, "links.stale": "drop", "links.timeout": "45ms"},
        {"links.every": 4, "links.delay": "20ms", "links.stale": "zero", "links.timeout": "30ms"},
        {"links.peer.delay": "120ms", "links.stale": "drop"},
        {"links.rate": "2kbit", "links.every": 7},
        {"links.stale": "drop", "links.timeout": 0} | at_start("crash", node=2),
        at_start("crash", node=4),
        at_start("sensor-stuck", node=1, value=0),
        at_start("actuator-dead", actuator=2),
        {"plant.actual.theta": 0.3, "links.delay": "30ms"},
    ],
)
def test_the_decay_rate_is_that_of_a_run(changes, loop_with, go):
    """The emulator runs a linear plant. The rate is of the energy in two long windows."""
    linear = {"plant.equation": "general", "plant.theta": None, "plant.operator": [0, -1, -0.4]}
    if theta := (changes := dict(changes)).pop("plant.actual.theta", None):
        changes["plant.actual.operator"] = [0, -1, -theta]
    changes |= linear | {"run.period": "10ms", "run.duration": "48s", "run.stride": 1}
    changes |= {"plant.modes": 8, "plant.initial.scale": 1e-40, "run.diverged_at": 1e12}
    loop = loop_with(changes)
    (stretch,) = stretches(loop.scenario, [0])
    data = go("paper", changes).dataset()
    energy = (data.norm**2 + (data.xhat**2).sum(["node", "slow"])).values
    measured = math.log(energy[1800:2400].sum() / energy[4200:4800].sum()) / 48
    assert Stability(loop).decay_rate(stretch.channels) == pytest.approx(measured, abs=0.03)
