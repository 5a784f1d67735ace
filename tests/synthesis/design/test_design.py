from dataclasses import replace

import numpy as np
import pytest

from dconet.core import InputError, load_gains, load_scenario
from dconet.synthesis import DesignError, analyze, synthesize
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.design import alternating
from dconet.synthesis.design.acceptance import Acceptance
from dconet.synthesis.design.progress import DesignProgress
from dconet.synthesis.design.record import finished
from dconet.synthesis.design.requirements import requirements_of
from dconet.synthesis.design.trial import trial

QUICK = {"run.period": "10ms", "design.settle_by": "4s", "design.survive_crashes": False}
GENERAL = {
    "design.q": [[0.3, 0.1], [0.1, 0.2]],
    "design.r": [0.002, 0.001],
    "design.gain_bound": 15,
    "nodes.1.weights": [0.5, 2],
    "nodes.2.sensors": ["-0.3pi", "0.7pi"],
    "nodes.4.sensors": [],
    "controller.listens_to": [3, 1],
}


@pytest.fixture(scope="module")
def by_algorithm_1():
    return synthesize("paper", method="alternating")


def test_algorithm_1_beats_the_paper_and_settles_six_processes(
    by_algorithm_1, assert_certified, go
):
    assert_certified(load_scenario("paper"), by_algorithm_1)
    assert by_algorithm_1.certificate.rho <= 0.6
    assert by_algorithm_1.certificate.kappa == 1.5
    summary = go("paper", {"controller.gains": by_algorithm_1}, engine="processes").summary
    assert len(summary["processes"]) == 6
    assert summary["final_norm"] < 0.01


def test_algorithm_1_with_scs(assert_certified):
    gains = synthesize("paper", method="alternating", solver="scs")
    assert_certified(load_scenario("paper"), gains)
    assert gains.certificate.rho <= 0.798


def test_consensus_beats_the_single_observer(by_algorithm_1, assert_certified):
    single = synthesize("paper-single", method="alternating")
    assert_certified(load_scenario("paper-single"), single)
    assert by_algorithm_1.certificate.rho < single.certificate.rho < 4.9617


def test_a_solver_is_not_believed(monkeypatch):
    def boast(problems, p, feasible):
        return np.zeros(problems.layout.size), 1.0, -1.0

    monkeypatch.setattr(alternating._Problems, "for_gains", boast)
    with pytest.raises(DesignError, match="no xi led to gains"):
        synthesize("paper", method="alternating")


@pytest.mark.parametrize("method", ["alternating", "direct", "decoupled"])
def test_weights_bounds_and_a_node_without_sensors(method, assert_certified):
    scenario = load_scenario("paper", GENERAL | {"design.restarts": 1})
    gains = synthesize(scenario, method=method)
    assert_certified(scenario, gains)
    assert set(gains.K) == {1, 3}
    assert {i: set(row) for i, row in gains.G.items()} == {1: {2, 4}, 2: {1}, 3: {1}, 4: {3}}


def test_a_design_depends_on_its_seed_alone():
    changes = {"design.restarts": 2, "design.kappa": 1, "plant.initial.scale": 0}
    scenario = load_scenario("paper-single", changes)
    first, again = synthesize(scenario), synthesize(scenario.changed({"run.seed": 5}))
    assert first.to_dict() == again.to_dict()
    assert synthesize(scenario.changed({"design.seed": 1})).to_dict()["K"] != first.to_dict()["K"]


@pytest.mark.parametrize(
    "topology",
    [{"kind": "ring"}, {"kind": "geometric"}, {"kind": "ring", "directed": True}],
    ids=["ring", "geometric", "directed"],
)
def test_100_nodes(topology, assert_certified, go):
    changes = {"topology": topology | {"nodes": 100}, "run.period": "4ms", "run.duration": "6s"}
    scenario = load_scenario("paper", changes)
    gains = synthesize(scenario)
    assert gains.about["method"] == "decoupled"
    assert "too large for the direct method" in gains.about["warnings"][0]
    assert_certified(scenario, gains)
    said = any("no certificate at design.kappa = 1.5" in line for line in gains.about["warnings"])
    assert said == (gains.certificate.kappa < 1.5)
    assert go(scenario, {"controller.gains": gains}).summary["final_norm"] < 0.01


def test_past_the_size_of_a_proof_there_is_no_certificate():
    gains = synthesize(load_scenario("paper", {"topology": {"kind": "star", "nodes": 270}}))
    assert gains.certificate is None
    assert "not a certificate" in gains.about["warnings"][-1]


@pytest.mark.parametrize("name", ["periodic", "rod", "burgers"])
def test_bundled_gains_are_certified_and_settle(name, assert_certified, go):
    assert_certified(load_scenario(name), load_gains(name))
    summary = go(name).summary
    assert summary["final_norm"] < 0.01
    assert not summary["warnings"]


def test_periodic_has_the_hardware_and_the_start_of_the_paper():
    periodic, paper = load_scenario("periodic"), load_scenario("paper")
    assert periodic.nodes == paper.nodes
    assert periodic.plant == paper.plant.model_copy(update={"basis": "periodic", "slow_modes": 5})
    assert analyze(periodic).observability["through_neighbours"] == [1, 2, 3, 4]


def test_a_trial_follows_the_emulator(loop_with):
    """‖U(4)‖ is from an independent implementation; ‖U(0)‖² = 14π."""
    loop = loop_with({"design.settle_by": "4s"}, name="paper-single")
    (outcome,) = trial(loop, [Channels.of(loop.scenario)])
    assert outcome.remaining * np.sqrt(14 * np.pi) == pytest.approx(1.1302e-3, rel=1e-4)
    loop = loop_with({"design.settle_by": "1s", "plant.modes": 32})
    delayed = trial(loop, [Channels.of(loop.scenario).with_delay(ticks) for ticks in (0, 20)])
    slow_norms = np.hypot([0.1503488, 0.0413525], [0.0510365, 0.0822509])
    assert [o.remaining * np.sqrt(14 * np.pi) for o in delayed] == pytest.approx(slow_norms, 0.1)


def test_spillover_is_caught(loop_with, tick_matrix):
    loop = loop_with({"plant.theta": 0.12, "design.kappa": 0.1})
    keen = replace(
        loop.gains,
        K={1: 3 * loop.gains.K[1]},
        L={i: 3 * gain for i, gain in loop.gains.L.items()},
    )
    assert analyze(loop.scenario, keen).rho is not None
    assert np.abs(np.linalg.eigvals(tick_matrix(replace(loop, gains=keen)))).max() > 1
    acceptance = Acceptance(requirements_of(loop.scenario), DesignProgress(10**12, None))
    assert acceptance.consider(keen) is None
    with pytest.raises(DesignError, match="spillover"):
        finished(acceptance)


def test_an_estimate_that_lags_is_named():
    """Nobody listens to node 4, whose error in sin z is made to decay at 0.9 - 0.6 = 0.3 /s."""
    scenario = load_scenario("paper", {"nodes.1.listens_to": [2], "design.method": "decoupled"})
    gains = synthesize(scenario)
    assert not gains.about["warnings"]
    gains.L[4][:], gains.G[4][3][:] = 0, -0.9 * np.eye(2)
    acceptance = Acceptance(requirements_of(scenario), DesignProgress(10**12, None))
    assert acceptance.consider(gains).settles
    (warning,) = finished(acceptance).about["warnings"]
    assert "has not converged at node 4:" in warning


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"plant.actuators": [0, "pi"]}, "no actuator can move the unstable mode 'sin 1'"),
        ({"nodes.1.sensors": [0], "nodes.1.listens_to": []}, "can reach the controller"),
        ({"nodes.3.sensors": [0], "nodes.3.listens_to": []}, "can reach node 3"),
        ({"plant.theta": 0.1}, "too few slow modes.*'sin 3'.*slow_modes to 3 or more$"),
        ({"plant.basis": "periodic", "plant.slow_modes": 5}, "no certificate exists.*`periodic`"),
        ({"plant.basis": "periodic"}, "too few slow modes.*`periodic`"),
        (
            {"plant.basis": "periodic", "plant.slow_modes": 3, "plant.actuators": [1]},
            "combination of 'sin 1' and 'cos 1'",
        ),
    ],
)
def test_an_impossible_problem_is_refused_before_any_search(changes, cause):
    lines = []
    with pytest.raises(DesignError, match=cause):
        synthesize(load_scenario("paper", changes), progress=lines.append)
    assert not lines


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"design.time_limit": "1ms"}, "time limit of 1ms"),
        ({"design.kappa": 50, "design.restarts": 1} | QUICK, "no certificate at design.kappa = 50"),
        ({"design.gain_bound": 0.1, "design.restarts": 1} | QUICK, "no gains that are stable"),
        ({"design.method": "decoupled", "design.delay_margin": "3s"}, "not 3s"),
    ],
)
def test_a_failed_search_says_why(changes, cause):
    with pytest.raises(DesignError, match=cause):
        synthesize(load_scenario("paper", changes))


@pytest.mark.parametrize("method", ["alternating", "direct"])
def test_a_method_refuses_a_network_too_large_for_it(method):
    scenario = load_scenario("paper", {"topology": {"kind": "ring", "nodes": 100}})
    with pytest.raises(InputError, match=r"design\.method.*decoupled"):
        synthesize(scenario, method=method)
