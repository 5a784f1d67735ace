import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from dconet.core import build_model, load_scenario
from dconet.core.compiled.arrays import table_of
from dconet.plant.integrator import integrate, integrator_for
from dconet.plant.nonlinear_term import NonlinearTerm
from dconet.plant.signals import Wave


def flow(model, x, h, steps, constant=0, waves=None):
    """Steps of one length, with no error control."""
    waves = table_of(Wave, []) if waves is None else waves
    solver = integrator_for(model.dynamics, h, waves, model.B_w, 0)
    solver.start_from(x)
    solver.b[:] = constant
    for tick in range(steps):
        integrate(solver, tick)
    return solver.x


def jacobian(function, x):
    steps = 1e-5 * np.eye(len(x))
    return np.array([(function(x + d) - function(x - d)) / 2e-5 for d in steps]).T


def radau(model, forcing, until):
    f = NonlinearTerm.of(model.nonlinearity()).at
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
    constant, waves = model.B_u @ [1.0, -2.0], table_of(Wave, [{"amplitude": 1, "omega": 9}])

    def wave(t):
        return model.B_w[:, 0] * np.sin(9 * t)

    exact, errors = radau(model, lambda t: constant + wave(t), 0.5), []
    for steps in (200, 400, 800):
        x = flow(model, model.x0, 0.5 / steps, steps, constant, waves)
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
    f, h = NonlinearTerm.of(model.nonlinearity()).at, 1e-4
    x = fsolve(lambda x: model.eigenvalues * x + f(x), model.x0, xtol=1e-11)
    assert theta * (x @ x) / (4 * np.pi) == pytest.approx(energy, abs=1e-4)
    step = jacobian(lambda x: flow(model, x, h, 1), x)
    leading = [m for m in np.linalg.eigvals(step).astype(complex) if abs(m) > 0.9 and m.imag >= 0]
    rates = sorted(theta * np.log(leading) / h, key=lambda rate: -rate.real)
    assert_allclose(rates[: len(eigenvalues)], eigenvalues, atol=2e-4)


@pytest.mark.parametrize(("modes", "warned"), [(6, True), (32, False)])
def test_too_few_modes_are_warned_about(go, modes, warned):
    summary = go("paper", {"plant.modes": modes, "run.duration": "0.3s"}).summary
    assert any("plant.modes" in text for text in summary["warnings"]) == warned
