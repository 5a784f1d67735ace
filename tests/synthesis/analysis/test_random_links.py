"""Loss with periodic sending or prediction, bursts, timeouts and jitter."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, eigs

from dconet.synthesis.analysis.loss import independent
from dconet.synthesis.analysis.loss.ages import ages_of
from dconet.synthesis.analysis.loss.markov import SecondMoments
from dconet.synthesis.analysis.loss.monodromy import Monodromy
from dconet.synthesis.analysis.loss.small_gain import small_gain_test
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.model.ticks import Ticks
from dconet.synthesis.analysis.stability import Stability

COARSE = {"run.period": "40ms", "plant.modes": 4}


def parts(loop):
    tests, channels = Stability(loop), Channels.of(loop.scenario)
    return tests, channels, Ticks(tests.sampled, channels, 500)


def jump_rate(transitions, matrices):
    """The decay rate of a Markov jump system, whose new mode chooses the matrix of the tick."""
    stack = np.array(matrices)

    def step(flat):
        return (
            stack @ np.tensordot(transitions.T, flat.reshape(stack.shape), 1) @ stack.mT
        ).ravel()

    start = np.tile(np.eye(stack.shape[1]).ravel(), len(stack))
    root = eigs(LinearOperator((stack.size,) * 2, step, dtype=float), 1, which="LR", v0=start)[0][0]
    return -math.log(root.real) / 0.08


@pytest.mark.parametrize(("r", "stable"), [(0.6, True), (0.1, False)])
def test_bursts_against_a_jump_system_of_tick_matrices(r, stable, loop_with, tick_matrix):
    names, delays = ["1->controller", "controller->plant"], {"controller->plant": 1}
    burst = {"p": r / 2, "r": r, "loss_bad": 0.95, "loss_good": 0.1}
    changes = {f"links.{name}.burst": burst for name in names} | {"links.actuator.delay": "40ms"}
    loop = loop_with(COARSE | changes)
    moves = np.array([[1 - r / 2, r / 2], [r, 1 - r]])
    fates = np.array([[0.9, 0.1], [0.05, 0.95]])
    one = np.tile((moves[:, None, :, None] * fates).reshape(2, 1, 4), (1, 2, 1)).reshape(4, 4)
    lost = [itertools.compress(names, gone) for gone in itertools.product([0, 1, 0, 1], repeat=2)]
    expected = jump_rate(np.kron(one, one), [tick_matrix(loop, delays, list(k)) for k in lost])
    tests, channels, ticks = parts(loop)
    assert SecondMoments(ticks, 1e12).decay_rate() == pytest.approx(expected, abs=1e-3)
    assert tests.holds(channels) is stable is (expected > 0)
    same_mean = loop_with(COARSE | {f"links.{name}.loss": 0.39 for name in names})
    assert Stability(same_mean).holds(Channels.of(same_mean.scenario))


@pytest.mark.parametrize("loss", [0.3, 0.9])
def test_zero_input_on_loss_against_a_jump_system(loss, loop_with, tick_matrix):
    changes = {"links.actuator": {"loss": loss, "stale": "zero", "timeout": 0}}
    loop = loop_with(COARSE | changes)
    delivered, lost = tick_matrix(loop), tick_matrix(loop)
    lost[:4] = np.diag(np.exp(0.04 * loop.model.eigenvalues)) @ np.eye(4, len(lost))
    expected = jump_rate(np.tile([1 - loss, loss], (2, 1)), [delivered, lost])
    tests, channels, ticks = parts(loop)
    assert SecondMoments(ticks, 1e12).decay_rate() == pytest.approx(expected, abs=1e-3)
    assert tests.holds(channels) is (expected > 0)


@pytest.mark.parametrize(("loss", "turn"), [(0.3, 0), (0.7, 0), (0.3, 1)])
def test_loss_of_periodic_messages_against_the_second_moments(loss, turn, loop_with, tick_matrix):
    names, delays = ["1->controller", "2->1"], {"2->1": 1}
    changes = {f"links.{name}": {"loss": loss, "every": 3} for name in names}
    loop = loop_with(COARSE | changes | {"links.2->1.delay": "40ms"})
    loop.scenario._turns, cycles, chances = {"2->1": turn}, [], []
    for gone in itertools.product([False, True], repeat=2):
        idle = [
            [n for n, g, due in zip(names, gone, (0, 1 + turn), strict=True) if g or k != due]
            for k in (2, 1, 0)
        ]
        cycles.append(reduce(np.matmul, [tick_matrix(loop, delays, each) for each in idle]))
        chances.append(math.prod(loss if each else 1 - loss for each in gone))
    expected = jump_rate(np.tile(chances, (4, 1)), cycles) / 3
    tests, channels, ticks = parts(loop)
    assert SecondMoments(ticks, 1e12).decay_rate() == pytest.approx(expected, abs=1e-3)
    gain = independent.noise_gain(tests.sampled, channels)
    assert Monodromy(ticks).noise_gain() == pytest.approx(gain, rel=1e-3)
    assert (gain < 1) is (expected > 0) is (loss < 0.5)


@pytest.mark.parametrize("loss", [0.5, 0.99])
def test_prediction_under_loss_by_two_methods(loss, loop_with):
    peer = {"stale": "predict", "delay": "80ms", "loss": loss}
    tests, channels, ticks = parts(loop_with(COARSE | {"links.peer": peer}))
    # A prediction's error grows as the plant does, at 0.6 /s, until a message arrives.
    assert tests.holds(channels) is (loss * math.exp(2 * 0.6 * 0.04) < 1)
    assert (SecondMoments(ticks, 1e12).decay_rate() > 0) is tests.holds(channels)


@pytest.mark.parametrize(
    "link",
    [
        {"delay": "8ms", "jitter": "6ms", "loss": 0.3, "duplicate": 0.5},
        {"delay": "8ms", "jitter": "6ms", "distribution": "normal", "reorder": 0.1},
        {"delay": "8ms", "jitter": "9ms", "distribution": "pareto", "every": 3, "loss": 0.2},
        {"delay": "2ms", "burst": {"p": 0.1, "r": 0.3}, "every": 2},
    ],
)
def test_the_ages_are_those_of_a_run(link, loop_with, go):
    changes = {"links.actuator": link, "plant.modes": 3, "run.duration": "10s", "run.stride": 1}
    data = go("paper-single", changes).dataset()
    seen = np.rint(data.link_age.sel(link="controller->plant").values[100:] * 1000)
    channels = Channels.of(loop_with(changes, name="paper-single").scenario)
    low, high = ages_of(channels, channels.kinds.tolist().index("actuator"))
    older = (seen[:, None] > np.arange(len(high))).mean(axis=0)
    assert (low - 0.02 < older).all()
    assert (older < high + 0.02).all()
    assert seen.max() < len(high)
    assert "every" in link or np.allclose(low, high)


def test_the_small_gain_test_never_passes_an_unstable_loop(loop_with):
    pairs = set()
    for r in (0.95, 0.7, 0.4, 0.2, 0.1, 0.05):
        changes = {"links.uplink.burst": {"p": 0.2, "r": r}, "links.actuator.loss": 0.1}
        tests, channels, ticks = parts(loop_with(COARSE | changes))
        exact = SecondMoments(ticks, 1e12).decay_rate() > 0
        pairs.add((small_gain_test(tests.sampled, channels), exact))
    assert pairs == {(True, True), (None, True), (None, False)}
