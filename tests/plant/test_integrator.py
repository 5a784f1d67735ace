import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from dconet.core import build_model, load_scenario
from dconet.plant.integrator import Integrator


def jacobian(function, x):
    steps = 1e-5 * np.eye(len(x))
    return np.array([(function(x + d) - function(x - d)) / 2e-5 for d in steps]).T


def radau(model, forcing, until):
    f = model.nonlinearity()
    solution = solve_ivp(
        lambda t, x: model.eigenvalues * x + f(x) + forcing(t),
        (0, until),
        model.x0,
        method="Radau",
        rtol=1e-12,
        atol=1e-13,
    )
    return solution.y[:, -1]


def test_steps_converge_at_fourth_order():
    model = build_model(load_scenario("paper", {"plant.modes": 5}))
    f, constant = model.nonlinearity(), model.B_u @ [1.0, -2.0]

    def wave(t):
        return model.B_w[:, 0] * np.sin(9 * t)

    exact, errors = radau(model, lambda t: constant + wave(t), 0.5), []
    for steps in (200, 400, 800):
        integrator, x, h = Integrator(model.eigenvalues, f), model.x0, 0.5 / steps
        for k in range(steps):
            x = integrator.step(x, f(x), k * h, h, constant, wave)[0]
        errors.append(np.linalg.norm(x - exact))
    assert_allclose(-np.diff(np.log2(errors)), 4, atol=0.25)


def test_a_long_tick_is_cut_as_finely_as_accuracy_needs(go):
    waves = [{"kind": "sine", "amplitude": 20, "frequency": 13}, []]
    changes = {"controller.gains": "none", "run.period": "250ms", "run.duration": "1s"}
    result = go("paper", changes | {"plant.modes": 16, "plant.w": waves})
    model = build_model(result.scenario())
    exact = radau(model, lambda t: 20 * np.sin(26 * np.pi * t) * model.B_w[:, 0], 1)
    assert_allclose(result.dataset().x[-1], exact, atol=1e-5)


@pytest.mark.parametrize(
    ("start", "energy", "eigenvalues"),
    [
        ([0, 5], 0.4382, [0.1390 + 0.2384j, -0.2711 + 0.3563j]),
        ([0, 0, 9], 1.5876, [0.0933, -0.4128, -0.6108 + 0.3759j]),
    ],
    ids=["E2", "E3"],
)
def test_equilibria_of_cvitanovic_davidchack_and_siminos(start, energy, eigenvalues):
    theta = (2 * np.pi / 22) ** 2
    model = build_model(load_scenario("paper", {"plant.theta": theta, "plant.initial.sin": start}))
    f, h = model.nonlinearity(), 1e-4
    integrator = Integrator(model.eigenvalues, f)
    x = fsolve(lambda x: model.eigenvalues * x + f(x), model.x0, xtol=1e-11)
    assert theta * (x @ x) / (4 * np.pi) == pytest.approx(energy, abs=1e-4)
    flow = jacobian(lambda x: integrator.advance(x, f(x), 0, h, 0 * x, None)[0], x)
    leading = [m for m in np.linalg.eigvals(flow).astype(complex) if abs(m) > 0.9 and m.imag >= 0]
    rates = sorted(theta * np.log(leading) / h, key=lambda rate: -rate.real)
    assert_allclose(rates[: len(eigenvalues)], eigenvalues, atol=2e-4)


@pytest.mark.parametrize(("modes", "warned"), [(6, True), (32, False)])
def test_too_few_modes_are_warned_about(go, modes, warned):
    summary = go("paper", {"plant.modes": modes, "run.duration": "0.3s"}).summary
    assert any("plant.modes" in text for text in summary["warnings"]) == warned
