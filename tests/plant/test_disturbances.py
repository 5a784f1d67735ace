import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dconet.core import build_model, load_scenario
from dconet.core.loop import close_loop
from dconet.launch.sweeps.rows import run_rows

QUIET = {"controller.gains": "none", "plant.initial.sin": [], "run.duration": "0.2s"}


def residual(result):
    """y - C x, a column for each sensor."""
    data, model = result.dataset(), build_model(result.scenario())
    return data.y.values - data.x.values @ np.vstack(list(model.C.values())).T


def test_the_papers_w_and_v(go):
    result = go("paper-disturbed", {"run.duration": "0.3s"})
    t, pi = result.dataset().time.values, np.pi
    w = [
        1.2 * np.sin(20 * pi * t) * np.exp(-0.01 * t),
        -0.9 * np.sin(40 * pi * t) * np.exp(-0.02 * t),
    ]
    v = [
        0.6 * np.cos(40 * pi * t) * np.exp(-0.01 * t),
        -0.7 * np.sin(60 * pi * t) * np.exp(-0.02 * t),
        0.8 * np.cos(80 * pi * t) * np.exp(-0.03 * t),
        -0.9 * np.sin(100 * pi * t) * np.exp(-0.04 * t),
    ]
    assert_allclose(result.dataset().w.T, w, atol=1e-12)
    assert_allclose(residual(result).T, v, atol=1e-12)


def test_a_pulse_between_ticks_gives_its_impulse(go):
    pulse = {"kind": "pulse", "amplitude": 1e-3, "start": "10.25ms", "width": "20.5ms"}
    result = go("paper", QUIET | {"plant.w": [pulse, []]})
    growth = (np.exp(0.6 * (0.2 - 0.01025)) - np.exp(0.6 * (0.2 - 0.03075))) / 0.6
    expected = 1e-3 * np.sin(-0.1 * np.pi) / np.sqrt(np.pi) * growth
    assert result.dataset().x.values[-1, 0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("period", ["1ms", "50ms", "100ms"])
def test_j_follows_a_sine_between_the_ticks(period):
    """For x' = -2 x + sin(ωt) from rest, whose solution is known. The sensor is exact."""
    plant = {
        "equation": "state-space",
        "A": [[-2]],
        "B": [[1]],
        "B_w": [[1]],
        "initial": {"x": [0]},
    }
    scenario = {
        "plant": plant | {"w": [{"kind": "sine", "amplitude": 1, "frequency": 10}]},
        "nodes": [{"id": 1, "C": [[1]]}],
        "controller": {"listens_to": [1], "gains": "none"},
        "design": {"q": 1},
        "run": {"period": period, "duration": "1s"},
    }
    t, omega = np.linspace(0, 1, 100_001), 20 * np.pi
    x = (2 * np.sin(omega * t) - omega * np.cos(omega * t) + omega * np.exp(-2 * t)) / (
        4 + omega**2
    )
    [row] = run_rows(close_loop(load_scenario(scenario)), [0])
    assert row["J"] == pytest.approx(np.sqrt(np.trapezoid(x**2, t) / 0.5), rel=1e-4)


def test_j_of_the_papers_loop_does_not_jump_with_the_period(go):
    w = [{"kind": "sine", "amplitude": 1, "frequency": 10}, []]
    changes = {"plant.initial.scale": 0, "plant.w": w, "run.duration": "10s", "run.stride": 100}
    fine, coarse = (go("paper", changes | {"run.period": h}).summary["J"] for h in ("1ms", "50ms"))
    assert fine == pytest.approx(0.00192, abs=5e-6)
    assert 0.5 < coarse / fine < 2


def test_terms_add_up_and_a_step_begins_on_its_tick(go):
    steps = [{"kind": "step", "amplitude": a, "start": at} for a, at in ((2, 0.05), (1, 0))]
    v = residual(go("paper", QUIET | {"nodes.2.v": [steps]}))
    assert_array_equal(v[[0, 49, 50, 200], 1], [1, 1, 3, 3])
    assert not v[:, [0, 2, 3]].any()


def test_noise_is_white_seeded_and_each_sensors_own(go):
    noisy = QUIET | {"plant.v": {"kind": "noise", "amplitude": 0.5}, "run.duration": "3s"}
    v, other = residual(go("paper", noisy)), residual(go("paper", noisy | {"run.seed": 1}))
    series = np.hstack([v[1:], v[:-1], other[1:]])
    assert_allclose(series.T @ series / len(series), 0.25 * np.eye(12), atol=0.025)
    assert_array_equal(residual(go("paper", noisy | {"run.duration": "1s"})), v[:1001])


def test_stuck_and_biased_sensors(go):
    events = [
        {"at": 0.01, "action": "sensor-bias", "node": 2, "value": 0.5},
        {"at": 0.02, "action": "sensor-stuck", "node": 3},
        {"at": 0.02, "action": "sensor-stuck", "node": 4, "value": -1},
        {"at": 0.03, "action": "sensor-bias", "node": 4, "value": 2},
        {"at": 0.05, "action": "sensor-ok", "node": 3},
    ]
    result = go("paper", {"events": events, "run.duration": "0.1s"})
    y, v = result.dataset().y.values, residual(result)
    assert_allclose(v[:, 1], 0.5 * (np.arange(101) >= 10), atol=1e-12)
    assert_array_equal(y[20:50, 2], y[20, 2])
    assert_allclose(v[np.r_[:21, 50:101], 2], 0, atol=1e-12)
    assert_array_equal(y[20:, 3], -1)
