"""Actuators that saturate or fail, and a true plant that differs from the model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dconet.core import InputError, build_model, load_scenario
from dconet.core.loop import close_loop
from dconet.launch import Network

SHORT = {"run.duration": "200ms"}


@pytest.mark.parametrize("limits", [5, [3, 40]])
def test_saturation_clips_what_the_plant_gets(go, limits):
    linear = {"plant.equation": "general", "plant.theta": None, "plant.operator": [0, -1, -0.4]}
    result = go("paper", SHORT | linear | {"plant.saturation": limits})
    data, model = result.dataset(), build_model(result.scenario())
    assert np.abs(data.u[:, 0]).max() > 5
    assert_array_equal(data.u_applied, np.clip(data.u, -np.array(limits), limits))
    rates, x = model.eigenvalues, data.x.values
    pushed = np.expm1(rates * 1e-3) / rates * (data.u_applied.values @ model.B_u.T)
    assert_allclose(x[1:], (np.exp(rates * 1e-3) * x + pushed)[:-1], atol=1e-12)


def test_actuators_stick_die_and_recover(go):
    events = [
        {"at": "20ms", "action": "actuator-stuck", "actuator": 1},
        {"at": "40ms", "action": "actuator-stuck", "actuator": 2, "value": -500},
        {"at": "60ms", "action": "actuator-dead"},
        {"at": "80ms", "action": "actuator-ok", "actuator": 2},
    ]
    data = go("paper", SHORT | {"events": events, "plant.saturation": 200}).dataset()
    expected = data.u.values.copy()
    expected[20:60, 0], expected[40:60, 1] = expected[20, 0], -200
    expected[60:, 0] = expected[60:80, 1] = 0
    assert_array_equal(data.u_applied, expected)


def test_a_test_can_fail_an_actuator_while_it_runs(tmp_path):
    with Network("paper", SHORT, engine="inline", out=tmp_path / "run") as network:
        network.step(20)
        network.apply("actuator-stuck", actuator=1)
        network.step(20)
        network.apply("actuator-dead", actuator=2)
        network.run()
    data = network.close().dataset()
    assert_array_equal(data.u_applied[41:], np.tile([data.u[21, 0], 0], (160, 1)))


def test_the_true_plant_runs_and_the_observers_keep_the_model(go):
    mismatched = go("paper", SHORT | {"plant.actual.theta": 0.44})
    assert not any("designed for" in text for text in mismatched.summary["warnings"])
    loop, data = close_loop(mismatched.scenario()), mismatched.dataset()
    assert_allclose(loop.node_model(1).A, np.diag([0.6, -2.4]))
    assert_allclose(loop.model.actual.A_s, np.diag([0.56, -3.04]))
    held = [data.xhat[50, 0], data.u[50], data.y[50, :1], data.xhat[50, 1], data.xhat[50, 3]]
    nominal = close_loop(load_scenario("paper")).node_model(1)
    assert_allclose(data.xhat[51, 0], nominal.step_matrix() @ np.concatenate(held))


@pytest.mark.parametrize(
    ("name", "actual"),
    [
        ("paper", {"theta": 0.44, "modes": 40}),
        ("paper", {"basis": "periodic", "initial": {"mean": 0.1}}),
        ("rod", {"advection": 0.5, "source": "0.1*sin(U)", "initial": {"scale": 2}}),
    ],
)
def test_in_the_open_loop_it_is_that_plant(go, name, actual):
    both = SHORT | {"controller.gains": "none"}
    nested = {f"plant.initial.{key}": value for key, value in actual.get("initial", {}).items()}
    changed = {f"plant.{key}": value for key, value in actual.items() if key != "initial"}
    mismatched, plain = go(name, both | {"plant.actual": actual}), go(name, both | changed | nested)
    assert_array_equal(mismatched.dataset().x, plain.dataset().x)
    assert mismatched.summary["initial_norm"] == plain.summary["initial_norm"]
    assert mismatched.scenario().to_dict()["plant"]["actual"].keys() == actual.keys()
    assert mismatched.scenario().plant == load_scenario(name, {"plant.actual": actual}).plant


def test_one_entry_of_a_list_can_differ():
    weak = build_model(load_scenario("paper", {"plant.actual.actuators.2.gain": 0.8}))
    assert_allclose(weak.actual.B_u, weak.B_u * [1, 0.8])
    changes = {"plant.actual.A.4.1": 1.5, "plant.actual.initial.x.1": 0}
    stiff = build_model(load_scenario("mass-chain", changes))
    assert np.argwhere(stiff.actual.A != stiff.A).tolist() == [[3, 0]]
    assert (stiff.actual.A[3, 0], *stiff.actual.x0[:2]) == (1.5, 0, -0.1)


def test_the_slow_modes_of_a_true_plant_are_found_by_name(go):
    result = go("paper", SHORT | {"plant.actual.basis": "periodic"})
    data = result.dataset()
    assert data.mode_name.sel(mode=data.slow).values.tolist() == ["sin 1", "sin 2"]
    errors = data.xhat[-1].values - data.x[-1].sel(mode=data.slow).values
    assert result.summary["estimate_error"] == pytest.approx(np.linalg.norm(errors, axis=1).max())


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"plant.theta": 0.44}, "0.4 and is 0.44"), ({"plant.source": "U"}, "not set and is U")],
)
def test_a_changed_model_points_to_the_true_plant(changes, words):
    [warning] = close_loop(load_scenario("paper", changes)).warnings
    assert words in warning
    assert "[plant.actual]" in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.saturation": [1, 2, 3]}, "one for each of the 2 actuators"),
        ({"plant.saturation": 0}, "plant.saturation"),
        ({"events": [{"at": 0, "action": "actuator-dead", "actuator": 3}]}, "the plant has 2"),
        ({"plant.actual.thetta": 1}, "plant.actual.thetta: unknown key; did you mean 'theta'"),
        ({"plant.actual.theta": -1}, "plant.actual.theta: should be greater than 0"),
        ({"plant.actual.actuators": [1]}, "as many actuators as the model"),
        ({"plant.actual.actuators.3.gain": 1}, "has no entry 3"),
        ({"plant.actual.slow_modes": 3}, "belongs to the model"),
        ({"plant.actual.equation": "state-space"}, "must both be PDEs"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario("paper", changes)
