"""What the default design promises, checked on a second implementation of the tick and in runs."""

import numpy as np
import pytest

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.core.scenario.wiring import links_of
from dconet.synthesis import analyze, synthesize
from dconet.synthesis.design.progress import showing_designs
from dconet.synthesis.summary_text import design_text

SMALL = {"run.period": "10ms", "plant.modes": 8}
RING = SMALL | {"topology": {"kind": "ring", "nodes": 5}, "links.delay": "30ms"}


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


@pytest.fixture(scope="module")
def ring():
    scenario = load_scenario("paper", RING)
    return close_loop(scenario, synthesize(scenario))


@pytest.mark.parametrize("which", ["all", "sensor", "peer", "uplink", "actuator", "broadcast"])
def test_twice_the_delay_on_all_links_and_on_each_class(which, ring, tick_matrix):
    links = links_of(ring.scenario)
    for others in (0, 3):
        for ticks in range(7):
            delays = {k.name: ticks if which in ("all", k.kind) else others for k in links}
            assert radius(tick_matrix(ring, delays)) < 1


@pytest.mark.parametrize("node", [2, 3, 4, 5])
def test_a_run_settles_after_any_crash(node, ring, go):
    changes = {
        "controller.gains": ring.gains,
        "links.stale": "drop",
        "events": [{"at": "0.5s", "action": "crash", "node": node}],
        "run.duration": "8s",
    }
    assert go(ring.scenario, changes).summary["final_norm"] < 0.05


def test_every_estimate_converges(ring, go, assert_certified):
    assert_certified(ring.scenario, ring.gains)
    result = go(ring.scenario, {"controller.gains": ring.gains, "run.duration": "4s"})
    assert result.summary["estimate_error"] < 2e-3
    assert not ring.gains.about["warnings"]


def test_what_is_survived_is_printed(ring):
    text = design_text(ring.gains)
    assert "nodes 2, 3, 4, 5: stable" in text
    assert "node 1: no gains can survive it, since the controller listens to no other" in text
    assert text.count("stable up to at least 60 ms") == 6


def test_a_crash_that_leaves_a_node_blind_is_named_or_not_asked_for():
    """Node 4 hears only node 3, and its sensor is on a zero of the unstable sin z."""
    scenario = load_scenario("paper", SMALL | {"nodes.4.sensors": [0]})
    crashes = synthesize(scenario).about["crashes"]
    assert (crashes["survived"], crashes["failed"]) == ([2, 4], [])
    assert "can reach node 4" in crashes["impossible"]["3"]
    relaxed = synthesize(scenario.changed({"design.survive_crashes": False}), method="decoupled")
    assert "not checked: design.survive_crashes is false" in design_text(relaxed)


def test_heavy_loss_changes_the_gains_until_they_are_stable_in_mean_square():
    scenario = load_scenario("paper-single", {"run.period": "40ms", "plant.modes": 8})
    lossy = scenario.changed({"links.loss": 0.7})
    assert analyze(lossy, synthesize(scenario)).mean_square_stable is False
    assert analyze(lossy, synthesize(lossy)).mean_square_stable


def test_a_long_sending_period(tick_matrix):
    scenario = load_scenario("paper", SMALL | {"links.every": 15})
    loop = close_loop(scenario, synthesize(scenario))
    silent = tick_matrix(loop, lost=[link.name for link in links_of(scenario)])
    assert radius(np.linalg.matrix_power(silent, 14) @ tick_matrix(loop)) < 1


def test_a_longer_margin_gives_no_better_design():
    scenario = load_scenario("paper-single", SMALL | {"run.period": "25ms", "design.kappa": 0.5})
    margins = ("100ms", "150ms", "200ms")
    designs = [synthesize(scenario.changed({"design.delay_margin": each})) for each in margins]
    rhos = [gains.certificate.rho for gains in designs]
    assert rhos == sorted(rhos)
    assert rhos[0] < rhos[-1]


def test_a_margin_of_200_ms(tick_matrix, go):
    gains = synthesize(load_scenario("paper", {"design.delay_margin": "200ms"}))
    assert gains.certificate.rho <= 0.22
    loop = close_loop(load_scenario("paper", {"run.period": "5ms", "plant.modes": 8}), gains)
    for ticks in (0, 20, 40):
        assert radius(tick_matrix(loop, {k.name: ticks for k in links_of(loop.scenario)})) < 1
    for delay in ("0ms", "60ms", "120ms"):
        changes = {"controller.gains": gains, "links.delay": delay, "run.duration": "8s"}
        assert go("paper", changes).summary["final_norm"] < 0.01


@pytest.mark.parametrize("method", ["direct", "decoupled"])
def test_a_plant_with_an_unstable_defective_matrix(method):
    """A growing oscillation beside a double integrator, and each node sees one of the two."""
    a = [[0.2, 2, 0, 0], [-2, 0.2, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    plant = {"equation": "state-space", "A": a, "B": [[0, 0], [1, 0], [0, 0], [0, 1]]}
    scenario = load_scenario(
        {
            "plant": plant | {"initial": {"x": [1, 0, 1, 0]}},
            "nodes": [
                {"id": 1, "C": [[1, 0, 0, 0]], "listens_to": [2]},
                {"id": 2, "C": [[0, 0, 1, 0], [0, 0, 1, 1]], "listens_to": [1]},
            ],
            "controller": {"listens_to": [1]},
            "design": {"settle_by": "12s"},
            "run": {"period": "10ms"},
        }
    )
    gains = synthesize(scenario, method=method)
    assert gains.about["settles"]
    assert analyze(scenario, gains).verdict == "stable"


def test_the_bar_moves_and_ends():
    states = []
    with showing_designs(lambda *state: states.append(state)):
        synthesize(load_scenario("paper-single", SMALL), progress=lambda line: None)
    shares = [done / total for done, total in states]
    assert shares[0] < shares[-2] < shares[-1] == 1
