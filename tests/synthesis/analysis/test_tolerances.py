"""The networked gain, the stable delays, critical nodes and links, spillover, and the start."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dconet.core import load_scenario
from dconet.synthesis import analyze
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.peak_gains import networked_gain, spillover_gain
from dconet.synthesis.analysis.sampled_loop import SampledLoop
from dconet.synthesis.analysis.slow.loop import slow_loop
from dconet.synthesis.analysis.text import analysis_text


def peak_of(loop):
    return networked_gain(SampledLoop(loop), Channels.of(loop.scenario))


@pytest.mark.parametrize(
    ("name", "delay", "gain"),
    [("paper", 0, 0.418), ("paper", 0.06, 0.98), ("paper", 0.09, 7.0), ("rod", 0.06, 5.5)],
)
def test_networked_gains_of_an_independent_implementation(name, delay, gain, loop_with):
    peak = peak_of(loop_with({"run.period": "2ms", "links.delay": delay}, name=name))
    assert peak.gain == pytest.approx(gain, rel=0.05)
    assert name == "paper" or peak.frequency == pytest.approx(3.45, abs=0.05)


def test_the_gain_under_periodic_sending_is_that_of_a_long_window(loop_with, tick_matrix):
    """The largest singular value of the map from 24 s of (w, v) to Q^½ x_s is just below it."""
    loop = loop_with({"run.period": "40ms", "plant.modes": 4, "links.uplink.every": 3})
    plant = loop.model
    ticks = [tick_matrix(loop, lost=["1->controller"] * (k > 0)) for k in range(3)]
    inputs = np.zeros((len(ticks[0]), 6))
    inputs[:4, :2] = (np.expm1(0.04 * plant.eigenvalues) / plant.eigenvalues)[:, None] * plant.B_w
    for place, node in enumerate(plant.C):
        inputs[4 + 2 * place : 6 + 2 * place, 2 + place] = loop.node_model(node).step_matrix()[:, 4]
    state, rows = np.zeros((len(inputs), 600, 6)), []
    for k in range(600):
        rows.append(math.sqrt(0.1) * state[:2].reshape(2, -1))
        state = np.tensordot(ticks[k % 3], state, 1)
        state[:, k] += inputs
    window = np.vstack(rows)
    expected = math.sqrt(np.linalg.eigvalsh(window @ window.T)[-1])
    assert expected <= peak_of(loop).gain < 1.02 * expected


def test_the_stable_delays_of_the_rod():
    found = analyze(load_scenario("rod", {"run.period": "5ms", "links.delay": "60ms"}))
    expected = {"sensor": [20, 65], "actuator": [20, 65], "peer": [40, 60], "uplink": [55, 110]}
    for which, window in (expected | {"broadcast": [60, 85]}).items():
        assert found.to_dict()["delay_windows"][which] == [[ms / 1000 for ms in window]]
    text = analysis_text(found)
    assert "55 to 110 ms" in text
    assert "above the certificate's gamma of 0.48" in text
    assert " 0 ms" not in text
    assert "certified only for the slow model without delay" in text


def test_critical_nodes_and_links_against_loops_built_without_them(loop_with, tick_matrix):
    changes = {"run.period": "20ms", "links.delay": "60ms"}
    loop, found = (
        loop_with(changes, name="rod"),
        analyze(load_scenario("rod", changes | {"links.delay": 0})),
    )
    model, gains = loop.model, loop.gains

    def grows(sensor=None, peers=(), ignoring=None):
        """A dropped term is a gain of zero."""
        own = {i: gain * (i != sensor) for i, gain in gains.L.items()}
        coupling = {
            i: {j: g * ((j, i) not in peers) for j, g in row.items()} for i, row in gains.G.items()
        }
        matrix = tick_matrix(replace(loop, gains=replace(gains, L=own, G=coupling)))
        if ignoring:
            matrix[len(model.x0) + 3 * (ignoring - 1) + np.arange(3)] = 0
        return np.abs(np.linalg.eigvals(matrix)).max() > 1

    pairs = [(j, i) for i, row in gains.G.items() for j in row]
    expected = [f"plant->{i}" for i in model.C if grows(sensor=i)]
    expected += [f"{j}->{i}" for j, i in pairs if grows(peers=[(j, i)])]
    expected += ["2->controller", "controller->plant"]
    assert [name for name in found.critical_links if name[:-1] != "controller->"] == expected
    crashes = [i for i in model.C if grows(peers=[p for p in pairs if p[0] == i], ignoring=i)]
    assert found.critical_nodes == crashes


@pytest.mark.parametrize(("name", "gain"), [("paper", 0.16), ("rod", 0.22), ("burgers", 0.23)])
def test_spillover_gains_of_an_independent_implementation(name, gain, loop_with):
    loop = loop_with(name=name)
    assert round(spillover_gain(loop, slow_loop(loop.model, loop.gains)), 2) == gain


def test_a_sharp_peak_of_spillover_is_found(loop_with):
    """An independent implementation gives 0.92, which this curve has 2 rad/s from its peak."""
    loop = loop_with(name="periodic")
    slow, plant = (
        slow_loop(loop.model, loop.gains),
        loop_with({"plant.modes": 512}, name="periodic").model,
    )
    s = 1j * np.linspace(30, 70, 161)[:, None, None]
    fast = np.vstack(list(plant.C.values()))[:, 5:] / (s - plant.eigenvalues[5:]) @ plant.B_u[5:]
    to_u = slow.U @ np.linalg.solve(
        s * np.eye(25) - slow.A.toarray(), slow.B.toarray()[None, :, 2:]
    )
    expected = np.linalg.norm(to_u @ fast, 2, axis=(1, 2)).max()
    assert 0.92 < spillover_gain(loop, slow) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({}, None),
        ({"plant.polynomial": [0, 1], "plant.initial": {"cos": [0, 0, 4]}}, "fast modes"),
        ({"links.delay": "200ms"}, '"unstable"'),
        ({"plant.actual.operator": [1.55, 1]}, "true plant"),
        ({"plant.initial": {"mean": 3}}, "slow part"),
    ],
)
def test_a_start_is_inside_only_if_the_certificate_covers_it(changes, doubt):
    small = {"plant.initial": {"mean": 1e-3}, "run.period": "20ms"}
    found = analyze(load_scenario("rod", small | changes))
    assert [doubt in each for each in found.start_not_certified] == [True] * bool(doubt)
    assert ("inside" in analysis_text(found)) == (doubt is None)
