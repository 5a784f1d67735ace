"""Plants with complex and repeated eigenvalues, in coordinates that hide their structure."""

import math

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_continuous_are

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.core.scenario.wiring import links_of
from dconet.synthesis import analyze
from dconet.synthesis.analysis.loss.monodromy import Monodromy
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.model.ticks import Ticks
from dconet.synthesis.analysis.peak_gains import networked_gain
from dconet.synthesis.analysis.slow.attenuation import Attenuation
from dconet.synthesis.analysis.slow.loop import slow_loop
from dconet.synthesis.analysis.stability import Stability
from dconet.synthesis.analysis.text import analysis_text

PLANTS = {
    "four integrators": np.eye(4, k=1),
    "undamped oscillators": block_diag([[0, 5], [-5, 0]], [[-0.01, 40], [-40, -0.01]]),
    "two equal unstable oscillators": block_diag(*[[[0.3, 3], [-3, 0.3]]] * 2),
}


def scenario_of(name, **links):
    random, eye = np.random.default_rng(1), np.eye(4)
    turn = np.linalg.qr(random.normal(size=(4, 4)))[0]
    a, b, c = turn @ PLANTS[name] @ turn.T, random.normal(size=(4, 2)), random.normal(size=(2, 4))
    regulator = -b.T @ solve_continuous_are(a, b, eye, np.eye(2))
    observer = solve_continuous_are(a.T, c.T, 4 * eye, np.eye(2)) @ c.T
    gains = {
        "K": {"1": regulator},
        "L": {"1": observer, "2": observer},
        "G": {"1": {"2": -3 * eye}},
    }
    return load_scenario(
        {
            "plant": {"equation": "state-space", "A": a, "B": b},
            "nodes": [{"id": 1, "C": c, "listens_to": [2]}, {"id": 2, "C": c}],
            "controller": {"listens_to": [1], "gains": gains},
            "links": links,
            "run": {"period": "10ms"},
        }
    )


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("ticks", [0, 9])
def test_the_decay_rate_is_that_of_the_tick_matrix(name, ticks, tick_matrix):
    loop = close_loop(scenario_of(name, delay=ticks / 100))
    matrix = tick_matrix(loop, {link.name: ticks for link in links_of(loop.scenario)})
    expected = -math.log(np.abs(np.linalg.eigvals(matrix)).max()) / 0.01
    tests, channels = Stability(loop), Channels.of(loop.scenario)
    assert tests.decay_rate(channels) == pytest.approx(expected, abs=1e-3)
    assert not tests.steady(channels.cut(channels.chosen("actuator")))


def test_what_has_no_meaning_is_null_with_the_reason():
    found = analyze(scenario_of("four integrators", loss=0.2))
    assert (found.verdict, found.mean_square_stable, found.linear_plant) == ("stable", True, True)
    for key in ("region", "epsilon", "spillover_gain"):
        assert found.to_dict()[key] is None
        assert "no fast modes" in found.missing[key]
    assert "small states" not in analysis_text(found)


@pytest.mark.parametrize("name", PLANTS)
def test_gains_at_the_poles_of_the_plant(name):
    """At a short period the networked gain is the H∞ norm of the continuous loop."""
    loop = close_loop(scenario_of(name).changed({"run.period": "0.1ms"}))
    peak = networked_gain(Stability(loop).sampled, Channels.of(loop.scenario))
    expected = Attenuation(slow_loop(loop.model, loop.gains)).norm()
    assert peak.gain == pytest.approx(expected, rel=5e-3)
    tests = Stability(close_loop(scenario := scenario_of(name, loss=0.3)))
    in_time = Monodromy(Ticks(tests.sampled, Channels.of(scenario), 500)).noise_gain()
    assert tests.judge(Channels.of(scenario), True).noise_gain == pytest.approx(in_time, rel=1e-3)
