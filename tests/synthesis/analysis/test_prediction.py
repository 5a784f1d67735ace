import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, eigs

from dconet.core import DconetError, InputError, build_model, load_scenario
from dconet.core.loop import close_loop
from dconet.core.scenario.wiring import links_of
from dconet.synthesis import analyze
from dconet.synthesis.analysis.loss.independent import noise_gain
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.prediction import delay_margin, predict_stable
from dconet.synthesis.analysis.sampled_loop import SampledLoop
from dconet.synthesis.analysis.stability import Stability
from dconet.synthesis.design.gain_vector import GainVector
from dconet.synthesis.design.riccati import controller_gains, observer_gains

COARSE = {"run.period": "20ms", "plant.modes": 6}


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def shaken(loop, seed, size):
    layout = GainVector(loop.model)
    noise = size * np.random.default_rng(seed).normal(size=layout.size)
    return replace(loop, gains=layout.gains(layout.vector(loop.gains) + noise))


def everywhere(loop, ticks, which="all"):
    return {link.name: ticks for link in links_of(loop.scenario) if which in link.selectors}


@pytest.mark.parametrize("seed", range(10))
def test_decay_rate_under_uneven_delays(seed, loop_with, tick_matrix):
    names = [link.name for link in links_of(load_scenario("paper"))]
    ticks = np.random.default_rng(seed).integers(0, 7, len(names)).tolist()
    delays = dict(zip(names, ticks, strict=True))
    changes = {f"links.{name}.delay": f"{20 * d}ms" for name, d in delays.items()}
    loop = shaken(loop_with(COARSE | changes | {"nodes.1.weights": [0.5, 2]}), seed, 3)
    expected = -math.log(radius(tick_matrix(loop, delays))) / 0.02
    assert SampledLoop(loop).decay_rate(Channels.of(loop.scenario)) == pytest.approx(expected, 1e-4)
    assert Stability(loop).holds(Channels.of(loop.scenario)) == (expected > 0)


@pytest.mark.parametrize("which", ["all", "peer", "broadcast"])
@pytest.mark.parametrize("seed", range(5))
def test_the_margin_is_the_first_unstable_delay(seed, which, loop_with, tick_matrix):
    loop = shaken(loop_with({"run.period": "40ms", "plant.modes": 4}), seed, 4)
    unstable = (d for d in range(26) if radius(tick_matrix(loop, everywhere(loop, d, which))) >= 1)
    first = next(unstable, None)
    expected = None if first is None else pytest.approx(0.04 * max(first - 1, 0))
    assert delay_margin(loop, which) == expected


@pytest.mark.parametrize("directed", [False, True])
def test_a_large_network_agrees_with_dense_eigenvalues(directed, loop_with, tick_matrix):
    changes = COARSE | {"topology": {"kind": "ring", "nodes": 24, "directed": directed}}
    model = build_model(load_scenario("paper", changes))
    gains = replace(observer_gains(model, 20, lambda: None), K=controller_gains(model, 20))
    loop = loop_with(changes, gains)
    ticks = round(delay_margin(loop) / 0.02)
    at, past = (radius(tick_matrix(loop, everywhere(loop, d))) for d in (ticks, ticks + 1))
    assert at < 1 < past
    found = SampledLoop(loop).decay_rate(Channels.of(loop.scenario).with_delay(ticks))
    assert found == pytest.approx(-math.log(at) / 0.02, rel=2e-3)


@pytest.mark.parametrize("kind", ["ring", "star", "complete"])
def test_poles_are_counted_at_every_size(kind, loop_with, tick_matrix):
    """Many poles, and repeated ones, turn the determinant by whole turns between two samples."""
    for nodes in range(3, 10 if kind == "complete" else 23):
        changes = {"plant.modes": 4, "topology": {"kind": kind, "nodes": nodes}}
        loop = loop_with(changes | {"controller.gains": "none"})
        own = np.array([[-1.5, 9.0], [-9.0, 1.5]])
        coupling = {i: dict.fromkeys(row, own) for i, row in loop.gains.G.items()}
        loop = replace(loop, gains=replace(loop.gains, G=coupling))
        sampled, channels = SampledLoop(loop), Channels.of(loop.scenario)
        sizes = np.abs(np.linalg.eigvals(tick_matrix(loop)))
        for rate in (-30, -3, -0.93, -0.87, 0.1, 1):
            assert sampled.count_poles(channels, rate)[0] == (sizes > math.exp(rate / 1000)).sum()


def test_stability_changes_at_the_margin_of_the_paper(loop_with):
    assert predict_stable(loop_with({"links.delay": "97ms"})) is True
    assert predict_stable(loop_with({"links.delay": "97.1ms"})) is False


@pytest.mark.parametrize("change", [{"links.actuator.up": False}, {"links.uplink.loss": 1}])
def test_a_dead_link_opens_the_loop(change, loop_with):
    assert predict_stable(loop_with(change)) is False


def test_absurd_delays_and_gains_end_quickly(loop_with):
    assert predict_stable(loop_with({"links.delay": "1h"})) is None
    with pytest.raises(DconetError, match="check the units"):
        analyze(load_scenario("paper", {"links.delay": "1h"}))
    gains = loop_with().gains
    with pytest.raises(InputError, match="node 1 blows up"):
        analyze("paper", replace(gains, L={i: -1e6 * gain for i, gain in gains.L.items()}))


def test_a_misspelt_class(loop_with):
    with pytest.raises(InputError, match="did you mean 'peer'"):
        delay_margin(loop_with(), "peers")


LOSSY = {"1->controller": 1.0, "controller->plant": 0.9, "2->1": 0.8}  # shares of the loss rate
DELAYS = {"controller->plant": 1, "2->1": 2, "plant->1": 1}


@pytest.fixture
def lossy(loop_with, tick_matrix):
    """For a loss rate: the loop, and each pattern of loss as (probability, tick matrix)."""

    def build(loss):
        changes = {"run.period": "40ms", "plant.modes": 3}
        changes |= {f"links.{name}.loss": loss * share for name, share in LOSSY.items()}
        changes |= {f"links.{name}.delay": f"{40 * d}ms" for name, d in DELAYS.items()}
        loop, patterns = loop_with(changes), []
        for fates in itertools.product([True, False], repeat=len(LOSSY)):
            lost = [name for name, gone in zip(LOSSY, fates, strict=True) if gone]
            chances = [loss * s if name in lost else 1 - loss * s for name, s in LOSSY.items()]
            patterns.append((math.prod(chances), tick_matrix(loop, DELAYS, lost)))
        return loop, patterns

    return build


def second_moment_growth(patterns):
    size = len(patterns[0][1])

    def step(flat):
        return sum(p * a @ flat.reshape(size, size) @ a.T for p, a in patterns).ravel()

    operator = LinearOperator((size**2,) * 2, step, dtype=float)
    return eigs(operator, 1, which="LR", v0=np.eye(size).ravel())[0][0].real


def test_the_mean_square_boundary_is_that_of_the_second_moments(lossy):
    edge = brentq(lambda loss: second_moment_growth(lossy(loss)[1]) - 1, 0.3, 0.95, xtol=1e-6)
    assert analyze(lossy(edge)[0].scenario).noise_gain == pytest.approx(1, abs=1e-3)
    below = lossy(edge - 0.002)[0]
    assert Stability(below).holds(Channels.of(below.scenario)) is True
    loop, patterns = lossy(edge + 0.002)
    assert predict_stable(loop) is False
    assert radius(sum(p * a for p, a in patterns)) < 1, "the mean alone would not have shown it"


@pytest.mark.parametrize(("loss", "stable"), [(0.65, True), (0.85, False)])
def test_monte_carlo_on_both_sides_of_the_boundary(loss, stable, lossy):
    loop, patterns = lossy(loss)
    random, chances = np.random.default_rng(1), [p for p, _ in patterns]
    states, energy = np.zeros((4000, len(patterns[0][1]))), []
    states[:, :3] = loop.model.x0
    for _ in range(150):
        drawn = random.choice(len(patterns), len(states), p=chances)
        for index, (_, matrix) in enumerate(patterns):
            states[drawn == index] = states[drawn == index] @ matrix.T
        energy.append((states[:, :3] ** 2).sum(axis=1).mean())
    assert predict_stable(loop) is stable
    assert energy[-1] < energy[0] / 10 if stable else energy[-1] > 10 * energy[0]


@pytest.mark.parametrize(("loss", "stable"), [(0.7, True), (0.93, False)])
def test_lossy_runs_of_the_emulator_on_both_sides(loss, stable, loop_with, go):
    changes = {"run.period": "20ms", "run.duration": "8s", "plant.modes": 6, "links.loss": loss}
    changes |= {"plant.initial.scale": 1e-7}
    ends = [go("paper", changes | {"run.seed": seed}).summary["final_norm"] for seed in range(12)]
    growth = np.mean(np.square(ends)) / (14 * math.pi * 1e-14)
    assert predict_stable(loop_with(changes)) is stable
    assert growth < 0.1 if stable else growth > 10


def test_a_large_lossy_network_gets_no_guess(loop_with):
    changes = {"topology": {"kind": "ring", "nodes": 60}, "links.loss": 0.1}
    model = build_model(load_scenario("paper", changes))
    gains = replace(observer_gains(model, 20, lambda: None), K=controller_gains(model, 20))
    assert predict_stable(loop_with(changes, gains)) is None


@pytest.mark.parametrize(("loss", "gain"), [(0.3, 0.23252546815), (0.98, 0.68149808765)])
def test_the_quick_verdict_in_mean_square_agrees_with_the_noise_gain(loss, gain):
    delay = "5ms" if loss < 0.5 else "0ms"
    loop = close_loop(load_scenario("paper", {"links.loss": loss, "links.delay": delay}))
    sampled, channels = SampledLoop(loop), Channels.of(loop.scenario)
    assert noise_gain(sampled, channels) == pytest.approx(gain, rel=1e-9)
    assert noise_gain(sampled, channels, rough=True) == pytest.approx(gain, rel=0.01)
