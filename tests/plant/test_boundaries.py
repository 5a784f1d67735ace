"""Advection, Robin ends and formulas, against reference values and Chebyshev collocation."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

from dconet.core import InputError, build_model, load_scenario

pytestmark = pytest.mark.usefixtures("_fork_server")

OPEN = {"controller.gains": "none"}
DANCKWERTS = [[1, -0.2], [0, 1]]


def scenario(**plant):
    keys = {"equation": "general", "operator": [0, 0.2], "domain": [0, 1], "actuators": [0.3]}
    return {
        "plant": keys | {"basis": "robin"} | plant,
        "nodes": [{"id": 1, "sensors": [0.6]}],
        "controller": {"listens_to": [1], "gains": "none"},
        "run": {"duration": "0.5s"},
    }


class Collocation:
    """0.2 U_zz - v U_z on [0, 1]. The unknowns are the values at the inner points."""

    def __init__(self, ends, advection, points=40):
        x = -np.cos(np.pi * np.arange(points + 1) / points)
        self.z, self._fit = (x + 1) / 2, np.linalg.inv(chebyshev.chebvander(x, points))
        d = 2 * chebyshev.chebvander(x, points - 1) @ chebyshev.chebder(self._fit)
        identity = np.eye(points + 1)
        rows = np.array(
            [a * identity[i] + b * d[i] for i, (a, b) in zip((0, -1), ends, strict=True)]
        )
        self.whole = identity[:, 1:-1].copy()
        self.whole[[0, -1]] = -np.linalg.solve(rows[:, [0, -1]], rows[:, 1:-1])
        self.slope = (d @ self.whole)[1:-1]
        self.matrix = ((0.2 * d @ d - advection * d) @ self.whole)[1:-1]

    def solve(self, start, term, until):
        def change(_, u):
            return self.matrix @ u + term(u, self.slope @ u, self.z[1:-1])

        found = solve_ivp(change, (0, until), start(self.z[1:-1]), "LSODA", rtol=1e-9, atol=1e-11)
        series = self._fit @ self.whole @ found.y[:, -1]
        return lambda z: chebyshev.chebval(2 * z - 1, series)


ENDS = [
    (DANCKWERTS, 1),
    ([[1, 0], [0, 1]], 0),
    ([[0, 2], [-3, 0]], -1.5),
    ([[1, 0], [1, 0]], 2),
    ([[0, 1], [0, 1]], 0),  # a zero eigenvalue
    ([[0, 1], [0, 1]], 1),  # a constant is exp(β s) times a hyperbolic function
    ([[1, 0], [1, -1]], 0),  # a straight line
    ([[3, 1], [-4, 1]], 0.3),  # both ends feed the field
    ([[-2, 1], [5, 1]], -0.7),
]


@pytest.mark.parametrize(("ends", "advection"), [*ENDS, ([[1, -0.05], [0, 1]], 4)])
def test_eigenvalues_and_eigenfunctions(ends, advection):
    model = build_model(load_scenario(scenario(ends=ends, advection=advection)))
    expected = np.sort(np.linalg.eigvals(Collocation(ends, advection).matrix).real)[::-1]
    assert_allclose(model.eigenvalues[:6], expected[:6], rtol=1e-7, atol=1e-8)
    points, weights = np.polynomial.legendre.leggauss(120)
    values, duals = (f((points + 1) / 2) for f in (model.basis.values, model.basis.duals))
    assert_allclose(duals.T * weights / 2 @ values, np.eye(32), atol=1e-9)
    assert_allclose(weights / 2 @ values**2, 1)


@pytest.mark.parametrize(("ends", "advection"), ENDS)
def test_a_nonlinear_run_agrees_with_collocation(go, ends, advection):
    keys = {"source": "2*U/(1+U^2) + 0.3*(exp(-U) - 1)", "convection": 0.3, "polynomial": [0.1, -1]}
    push = {"disturbances": [{"formula": "z*(1-z)"}], "w": [{"kind": "step", "amplitude": 2}]}
    start = {"formula": "sin(pi*z)^2"}
    result = go(scenario(ends=ends, advection=advection, initial=start, **keys, **push))

    def term(u, slope, z):
        source = 2 * u / (1 + u**2) + 0.3 * np.expm1(-u)
        return source - 0.3 * u * slope + 0.1 * u**2 - u**3 + 2 * z * (1 - z)

    field = Collocation(ends, advection).solve(lambda z: np.sin(np.pi * z) ** 2, term, 0.5)
    norm = np.sqrt(quad(lambda z: field(z) ** 2, 0, 1)[0])
    assert result.summary["initial_norm"] == pytest.approx(np.sqrt(3 / 8), abs=1e-5)
    assert result.summary["final_norm"] == pytest.approx(norm, rel=1e-4)
    assert result.dataset().y[-1, 0] == pytest.approx(field(0.6), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "eigenvalues", "norms"),
    [
        ("catalytic-rod", [0.6631278], {0.5: 2.208882, 1: 8.181660, 10: 18.488706}),
        (
            "reactor",
            3 + np.array([-1.94304646, -4.79945478, -10.97118467]),
            {0.2: 0.686268, 1: 0.825566, 10: 0.883868},
        ),
    ],
)
def test_the_reference_values_of_the_bundled_plants(go, name, eigenvalues, norms):
    result = go(name, OPEN | {"run.duration": "10s", "run.period": "10ms"})
    assert_allclose(
        build_model(result.scenario()).eigenvalues[: len(eigenvalues)], eigenvalues, 1e-7
    )
    found = result.dataset().norm.sel(time=list(norms), method="nearest")
    assert_allclose(found, list(norms.values()), rtol=0, atol=1e-4)


@pytest.mark.parametrize("basis", ["dirichlet", "neumann"])
def test_advection_on_the_named_bases(basis):
    model = build_model(load_scenario(scenario(basis=basis, advection=1)))
    waves = -0.2 * (np.pi * np.arange(1, 4)) ** 2 - 1.25
    assert_allclose(
        model.eigenvalues[:3], waves if basis == "dirichlet" else [0, *waves[:2]], atol=1e-12
    )


def test_a_wave_travels_round_the_periodic_domain(go):
    keys = {"basis": "periodic", "advection": 0.7, "slow_modes": 3, "modes": 8}
    result = go(scenario(**keys, operator=[0, 0.02], initial={"formula": "sin(4*pi*z)"}))
    exact = np.exp(-0.02 * 16 * np.pi**2 * 0.5) * np.sin(4 * np.pi * (0.6 - 0.7 * 0.5) + 1)
    model, x = build_model(result.scenario()), result.dataset().x.values
    assert model.basis.values([0.6 + 1 / (4 * np.pi)]) @ x[-1] == pytest.approx(exact, abs=1e-8)
    phi, psi = model.step(0.1)
    assert_allclose(phi, expm(0.1 * model.A), atol=1e-13)
    assert_allclose(x[100], phi @ x[0], atol=1e-8)
    z, size = np.exp(0.3j), np.eye(17)
    assert_allclose(
        model.resolvent([2j], model.B_u)[0], np.linalg.solve(2j * size - model.A, model.B_u)
    )
    sampled = np.linalg.solve(z * size - phi, psi @ model.B_u)
    assert_allclose(model.sampled_resolvent([0.3j], 0.1, model.B_u)[0], sampled)


@pytest.mark.parametrize("basis", ["odd", "periodic", "dirichlet", "neumann"])
def test_a_formula_that_is_a_polynomial_gives_the_same_run(go, basis):
    even = 0.4 * (basis != "odd")
    keys = {"basis": basis, "initial": {"formula": "2*sin(2*pi*z)^3"}, "modes": 20}
    formula = go(scenario(**keys, source=f"1.5*U + {even}*U^2 - U^3"))
    polynomial = go(scenario(**keys, operator=[1.5, 0.2], polynomial=[even, -1]))
    assert_allclose(formula.dataset().x, polynomial.dataset().x, atol=1e-10)
    reached = polynomial.summary["kappa_reached"]
    assert formula.summary["kappa_reached"] == pytest.approx(reached, rel=1e-8)


def test_a_state_decays_through_the_rounding_error_of_its_source(go):
    keys = {"basis": "dirichlet", "operator": [-50, 0.2], "initial": {"sin": [1e-7]}}
    summary = go(scenario(**keys, source="exp(U) - 1"), {"run.duration": "2s"}).summary
    exact = 1e-7 / np.sqrt(2) * np.exp(-2 * (49 + 0.2 * np.pi**2))
    assert summary["final_norm"] == pytest.approx(exact, rel=1e-6, abs=0)
    assert summary["kappa_reached"] < 1e-6
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ({"ends": DANCKWERTS, "advection": 5}, "Péclet number .* is 25, over the limit of 20"),
        ({"ends": DANCKWERTS, "operator": [0, 1, -1]}, "need a second-order operator"),
        ({}, "and ends go together"),
        ({"basis": "neumann", "ends": DANCKWERTS}, "and ends go together"),
        ({"ends": [[0, 0], [1, 0]]}, r"\[0, 0\] is no condition"),
        ({"ends": [[100, 1], [1, 0]]}, "the left end feeds U"),
        ({"basis": "odd", "advection": 1}, "advection is not odd"),
        ({"basis": "odd", "source": "exp(U) - 1"}, "this source is not odd"),
        ({"basis": "periodic", "advection": 1}, "couples 'sin 1' to 'cos 1'"),
    ],
)
def test_refusals(plant, words):
    with pytest.raises(InputError, match=words):
        load_scenario(scenario(**plant))


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_source_that_leaves_its_domain_ends_the_run(go, engine):
    """The uniform field obeys U' = √(1 + U) - 1, and reaches -1 after 2 ln 2 - 1 seconds."""
    keys = {"basis": "neumann", "source": "sqrt(1 + U) - 1", "initial": {"mean": -0.75}}
    result = go(scenario(**keys), engine=engine)
    assert (result.summary["status"], result.summary["time"]) == ("diverged", 0.387)
    assert result.summary["reason"].startswith("plant.source has no finite value at U = -1")
    assert float(result.dataset().norm[-1]) == pytest.approx(1, abs=1e-5)
