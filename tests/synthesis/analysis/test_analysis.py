import json
import math
from dataclasses import replace

import control
import cvxpy as cp
import numpy as np
import pytest
from scipy.io import loadmat
from scipy.linalg import block_diag, null_space

from dconet.core import build_model, load_gains, load_scenario
from dconet.synthesis import analyze, closed_loop, save_mat
from dconet.synthesis.analysis.prediction import least_rho
from dconet.synthesis.analysis.slow import attenuation
from dconet.synthesis.analysis.slow.attenuation import Attenuation
from dconet.synthesis.analysis.slow.centralised import centralised_rho
from dconet.synthesis.analysis.slow.certificate import certify, holds
from dconet.synthesis.analysis.slow.loop import slow_loop
from dconet.synthesis.design.gain_vector import GainVector
from dconet.synthesis.design.riccati import controller_gains, observer_gains

WEIGHTED = {
    "design.q": [[0.3, 0.1], [0.1, 0.2]],
    "design.r": [[0.002, 0.001], [0.001, 0.003]],
    "nodes.1.weights": [0.5, 2],
}
# From an independent implementation: H∞ norm, ρ at κ₁ = 1 and 1.5, largest κ₁, decay rate, and
# the margins in ms on all, sensor, uplink and actuator links.
PRINTED = {
    "paper": (0.41359, 0.35675, 0.58961, 3.248, 3.3459, (97, 336, 240, 336)),
    "paper-single": (0.78887, 5.3883, None, 1.475, 2.1532, (166, 494, 386, 494)),
}


@pytest.mark.parametrize("name", PRINTED)
def test_figures_of_the_printed_gains(name, loop_with):
    norm, rho_at_1, rho, kappa, decay, margins = PRINTED[name]
    found = analyze(name)
    assert found.stable
    assert (found.hinf_norm, found.largest_kappa, found.decay_rate) == pytest.approx(
        (norm, kappa, decay), rel=1e-3
    )
    assert found.rho == (rho and pytest.approx(rho, rel=1e-3))
    assert found.certified == (rho is not None)
    assert least_rho(loop_with({"design.kappa": 1}, name=name)) == pytest.approx(rho_at_1, rel=1e-3)
    for which, ms in zip(("all", "sensor", "uplink", "actuator"), margins, strict=True):
        assert found.delay_margin[which] == ms / 1000
    assert found.absent_classes == (() if name == "paper" else ("peer",))
    for which in ("peer", "broadcast"):
        assert (found.delay_margin[which] or found.delay_searched[1]) > 0.512


def test_region_separation_and_observability_of_the_paper():
    found = analyze("paper")
    assert found.region.radius == pytest.approx(1.5 * 2 * math.sqrt(math.pi))
    assert found.region.initial_norm == pytest.approx(math.sqrt(13 * math.pi))
    assert 0 < found.region.start_radius < found.region.radius
    assert found.epsilon == pytest.approx(0.6 / 23.4)
    assert found.observability == {"alone": [1, 2, 3], "through_neighbours": [4], "never": []}
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["delay_margin"]["all"] == 0.097


def test_region_of_a_cubic():
    """With the mean alone, f_s = -x³ / π."""
    changes = {"plant.slow_modes": 1, "controller.gains": "none"}
    found = analyze(load_scenario("rod", changes))
    assert found.region.radius == pytest.approx(math.sqrt(1.5 * math.pi))
    assert found.epsilon is None


def test_an_open_loop_is_unstable_and_has_no_certificate():
    found = analyze(load_scenario("paper", {"controller.gains": "none"}))
    assert (found.stable, found.rho, found.largest_kappa, found.hinf_norm) == (False, *[None] * 3)
    assert found.decay_rate == pytest.approx(-0.6)
    assert set(found.delay_margin.values()) == {0}


def test_the_printed_gains_fail_on_the_periodic_plant():
    found = analyze(load_scenario("paper", {"plant.basis": "periodic"}))
    assert not found.stable
    assert "plant.basis was odd" in found.warnings[0]


@pytest.mark.parametrize("seed", range(12))
def test_hinf_norm_agrees_with_python_control(seed, loop_with):
    loop, random = loop_with(WEIGHTED), np.random.default_rng(seed)
    layout = GainVector(loop.model)
    while True:
        gains = layout.gains(layout.vector(loop.gains) + 6 * random.normal(size=layout.size))
        a, b, c, _ = closed_loop(loop.scenario, gains)
        if np.linalg.eigvals(a).real.max() < 0:
            break
    square = np.vstack([c, np.zeros((b.shape[1] - len(c), len(a)))])  # as it needs without slycot
    expected = control.norm(control.ss(a, b, square, 0), "inf", tol=1e-9)
    assert Attenuation(slow_loop(loop.model, gains)).norm() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("kappa", [0.3, 1.5])
def test_least_rho_agrees_with_a_semidefinite_program(kappa, loop_with, a1):
    loop = loop_with(WEIGHTED | {"design.kappa": kappa})
    p, tau, rho = cp.Variable((10, 10), symmetric=True), cp.Variable(), cp.Variable()
    cp.Problem(cp.Minimize(rho), [p >> 0, a1(loop, p, tau, rho, kappa, cp.bmat) << 0]).solve(
        "CLARABEL"
    )
    assert least_rho(loop) == pytest.approx(rho.value, rel=1e-4)


def test_the_ideal_observer_agrees_with_the_projection_lemma():
    """Gahinet and Apkarian's inequalities, at the τ that the search over τ must match or beat."""
    model, kappa = build_model(load_scenario("paper", WEIGHTED)), 1.5
    c, a, eye = np.vstack([model.C_s(i) for i in model.C]), model.A_s, np.eye(2)

    def least(tau):
        weight = tau * kappa**2 * eye + model.Q
        low, high = 1e-3, 10.0
        while high / low > 1.002:
            rho = math.sqrt(low * high)
            b1 = np.hstack([eye / math.sqrt(tau), model.B_ws / math.sqrt(rho)])
            x, y, room = (*(cp.Variable((2, 2), symmetric=True) for _ in "xy"), cp.Variable())
            reach = b1 @ b1.T - model.B_us @ np.linalg.solve(model.R, model.B_us.T)
            first = cp.bmat([[a @ x + x @ a + reach, x], [x, -np.linalg.inv(weight)]])
            seen = a @ y + y @ a + weight - rho * c.T @ c
            second = cp.bmat([[seen, y @ b1], [b1.T @ y, -np.eye(4)]])
            both = cp.bmat([[x, eye], [eye, y]])
            rules = [first << 0, second << 0, both >> room * np.eye(4), room <= 1]
            problem = cp.Problem(cp.Maximize(room), rules)
            problem.solve("CLARABEL")
            low, high = (low, rho) if problem.value > 0 else (rho, high)
        return high

    best = min(map(least, (0.01, 0.02, 0.04, 0.08)))
    assert 0.95 * best < centralised_rho(model, kappa) <= best * 1.001


def test_the_ideal_observer_cannot_pass_what_no_sensor_sees():
    model = build_model(load_scenario("paper-single"))
    ceiling = np.linalg.norm(model.A_s @ null_space(model.C_s(1)))
    assert centralised_rho(model, 1.01 * ceiling) is None
    assert centralised_rho(model, 1.0) < PRINTED["paper-single"][1]


@pytest.mark.parametrize("kappa", [0, 1.5, 3.2])
def test_a_certificate_holds_and_a_damaged_one_does_not(kappa, loop_with, a1):
    loop = loop_with()
    slow = slow_loop(loop.model, loop.gains)
    proof = certify(Attenuation(slow), kappa)
    assert np.linalg.eigvalsh(a1(loop, proof.P, proof.tau, proof.rho, kappa)).max() < 0
    assert np.linalg.eigvalsh(proof.P).min() > 0
    skew = np.triu(np.ones((10, 10)), 1) * 1e-6
    damages = {"rho": 0.98 * proof.rho}, {"kappa": 3.3}, {"P": proof.P + skew}, {"P": proof.P[1:]}
    for damage in damages:
        assert not holds(slow, replace(proof, **damage))


def test_an_indefinite_p_is_no_certificate(loop_with, a1):
    """On an unstable loop, (A1) < 0 can be met by a P that is not positive."""
    loop = loop_with({"controller.gains": "none", "design.q": 0}, name="paper-single")
    proof = load_gains("rod").certificate
    p = block_diag(*[np.diag([-1.0, 1.0])] * 2)
    assert np.linalg.eigvalsh(a1(loop, p, 1e3, 1e3, 0)).max() < 0
    assert not holds(
        slow_loop(loop.model, loop.gains), replace(proof, P=p, tau=1e3, rho=1e3, kappa=0)
    )


def test_the_estimate_for_large_loops_agrees_with_the_exact_figure(monkeypatch):
    model = build_model(load_scenario("paper", {"topology.kind": "ring", "topology.nodes": 40}))
    gains = replace(observer_gains(model, 20, lambda: None), K=controller_gains(model, 20))
    slow = slow_loop(model, gains)
    assert np.linalg.eigvals(slow.A.toarray()).real.max() < 0
    exact = Attenuation(slow)
    expected = exact.norm(), exact.largest_kappa(), exact.least_rho(0.5)[0]
    monkeypatch.setattr(attenuation, "PROOF_SIZE", 0)
    rough = Attenuation(slow)
    assert (rough.norm(), rough.largest_kappa(), rough.least_rho(0.5)[0]) == pytest.approx(
        expected, rel=1e-4
    )
    assert not Attenuation(slow_loop(model, replace(gains, K={1: 0 * gains.K[1]}))).stable


def test_a_stored_certificate_is_not_believed():
    assert not analyze("rod").warnings
    assert "does not hold" in analyze(load_scenario("rod", {"design.q": 1})).warnings[0]


def test_the_matlab_file(tmp_path):
    save_mat(tmp_path / "loop.mat", "paper")
    read = loadmat(tmp_path / "loop.mat")
    assert read["K"][0, 0].tolist() == [[-10.9647, 5.9002], [-17.8487, -0.9818]]
    assert read["G"][3, 2].tolist() == [[-1.3052, -2.6255], [0.802, -7.9942]]
    assert read["G"][2, 3].size == read["K"][0, 1].size == 0
    assert read["M"][0].tolist() == [0, 1, 0, 1]
    system = control.ss(*(read[name] for name in "ABCD"))
    peak = np.linalg.norm(system(1j * np.linspace(0, 30, 601)), 2, axis=(0, 1)).max()
    assert peak == pytest.approx(PRINTED["paper"][0], rel=1e-3)
