"""The general class of plants, uncontrolled, against solutions in closed form."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk

from dconet.core import build_model, load_scenario

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(400)


def check(go, scenario, solution, until):
    """Start a scenario from solution(z, 0), and compare it with solution(z, until)."""
    model = build_model(scenario)
    basis = model.basis
    z = basis.left + basis.length * (POINTS + 1) / 2
    heights = basis.values(z).T @ (WEIGHTS * solution(z, 0)) * basis.length / 2 * basis.heights
    named = dict(zip(basis.terms, heights, strict=True))
    initial = {"mean": named.pop(("cos", 0), 0)}
    for (family, _), height in named.items():
        initial.setdefault(family, []).append(height)
    changes = {"plant.initial": initial, "plant.w": [], "controller.gains": "none"}
    x = go(scenario, changes | {"run.duration": until}).dataset().x.values
    assert_allclose(basis.values(z) @ x[-1], solution(z, until), atol=1e-6)


def general(**plant):
    plant = {"equation": "general", "domain": [1, 3], "actuators": [2], "slow_modes": 1} | plant
    nodes = [{"id": 1, "sensors": [2]}]
    return load_scenario({"plant": plant, "nodes": nodes, "controller": {"listens_to": [1]}})


def cole_hopf(viscosity, convection, k, left, shift=0.0):
    """U = -(2ν/c) φ_z / φ, for the solution φ = 2 + exp(-ν k² t) cos(k s) of the heat equation."""

    def solution(z, t):
        fade, angle = np.exp(-viscosity * k**2 * t), k * (z - left) + shift
        return 2 * viscosity / convection * k * fade * np.sin(angle) / (2 + fade * np.cos(angle))

    return solution


def test_burgers_with_fixed_ends(go):
    scenario = general(operator=[0, 0.3], convection=2, basis="dirichlet")
    check(go, scenario, cole_hopf(0.3, 2, np.pi / 2, 1), 0.5)


def test_burgers_on_a_circle_drifting_with_its_mean(go):
    still = cole_hopf(0.1, 1, np.pi, 1, shift=0.7)
    scenario = general(operator=[0, 0.1], convection=1, basis="periodic")
    check(go, scenario, lambda z, t: 0.8 + still(z - 0.8 * t, t), 0.5)


def test_logistic_growth_between_insulated_ends(go):
    scenario = general(operator=[2, 0.5], polynomial=[-2], basis="neumann", modes=8)
    check(go, scenario, lambda z, t: 0 * z + 1 / (1 + 9 * np.exp(-2 * t)), 1)


def test_a_sixth_order_operator(go):
    scenario = general(operator=[1, -0.2, 0.03, 0.004], basis="neumann", modes=8)
    rate = 1 + 0.2 * np.pi**2 + 0.03 * np.pi**4 - 0.004 * np.pi**6
    check(go, scenario, lambda z, t: np.exp(rate * t) * np.cos(np.pi * (z - 1)), 0.5)


def test_the_bundled_rod_rests_on_its_elliptic_steady_state(go):
    """a₂U'' + a₀U + p₃U³ = 0 has the solution A sn(k s | m), with k²(1 + m) = a₀/a₂."""
    scenario = load_scenario("rod")
    (a0, a2), (p2, p3) = scenario.plant.operator, scenario.plant.polynomial
    left, right = scenario.plant.domain
    assert p2 == 0
    m = brentq(lambda m: 2 * ellipk(m) * np.sqrt((1 + m) * a2 / a0) - (right - left), 0, 1 - 1e-12)
    k, shift = np.sqrt(a0 / a2 / (1 + m)), ellipk(m) * (scenario.plant.basis == "neumann")
    height = k * np.sqrt(2 * m * a2 / -p3)
    assert height > 0.1
    check(go, scenario, lambda z, t: height * ellipj(k * (z - left) + shift, m)[0], 0.2)


def test_the_bundled_burgers_case_follows_cole_and_hopf(go):
    """U = -2ν φ_z / φ, where φ solves the heat equation from exp(-∫U dz / 2ν)."""
    scenario = load_scenario("burgers")
    viscosity, j = 0.1, np.arange(64)
    circle = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    integral = -np.cos(circle) - np.cos(2 * circle) / 4  # of sin z + 0.5 sin 2z
    cosines = np.fft.rfft(np.exp(-integral / (2 * viscosity))).real[:64] * np.where(j, 2, 1)

    def solution(z, t):
        faded, angles = cosines * np.exp(-viscosity * j**2 * t), np.outer(z, j)
        return 2 * viscosity * (np.sin(angles) @ (j * faded)) / (np.cos(angles) @ faded)

    check(go, scenario, solution, 1)
