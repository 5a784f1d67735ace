"""The bundled scenarios beyond the paper's work with every part of the product."""

import math

import pytest
from support import assert_same_bits

from dconet.core import load_scenario
from dconet.report import write_report
from dconet.synthesis import analyze

pytestmark = pytest.mark.usefixtures("_fork_server")

each_plant = pytest.mark.parametrize("name", ["catalytic-rod", "reactor", "mass-chain"])


@each_plant
def test_it_grows_in_the_open_loop(go, name):
    changes = {"controller.gains": "none", "plant.initial.scale": 0.01, "run.stride": 100}
    summary = go(name, changes).summary
    assert summary["final_norm"] > 20 * summary["initial_norm"]


@each_plant
@pytest.mark.parametrize(
    "links",
    [{}, {"links.delay": "10ms"}, {"radio": {"mac": "tdma", "interval": "20ms"}}],
    ids=["ideal", "10ms", "radio"],
)
def test_it_settles_in_the_closed_loop(go, name, links):
    summary = go(name, links | {"run.stride": 100}).summary
    assert (summary["settled"], summary["estimates_settled"]) == (True, True)
    assert summary["warnings"] == []


@pytest.mark.parametrize("name", ["catalytic-rod", "mass-chain"])
def test_the_engines_agree_and_the_report_draws_its_state(go, name):
    changes = {"run.duration": "50ms", "links.loss": "20%", "plant.saturation": 0.1}
    result = go(name, changes)
    assert_same_bits(result, go(name, changes, engine="processes"))
    page = write_report(result.folder).read_text()
    assert (">States<" in page, ">Field<" in page) == (name == "mass-chain", name != "mass-chain")


@pytest.mark.parametrize("name", ["reactor", "mass-chain"])
def test_the_analysis_predicts_the_decay_of_a_run(go, name):
    scenario = load_scenario(name, {"links.delay": "10ms", "run.period": "10ms"})
    found = analyze(scenario)
    assert (found.verdict, found.certified) == ("stable", True)
    assert bool(found.observability["alone"]) == (name != "mass-chain")
    norm = go(scenario, {"run.duration": "60s"}).dataset().norm
    early, late = (float(norm.sel(time=slice(t, t + 5)).max()) for t in (25, 55))
    assert (early / late) ** (1 / 30) == pytest.approx(math.exp(found.decay_rate), rel=0.03)


def test_fifty_motes_settle_over_several_hops_with_automatic_gains(go):
    summary = go("fifty-motes", {"run.stride": 100}).summary
    assert (summary["settled"], summary["estimates_settled"]) == (True, True)
    assert summary["radio"]["hops"] > 3
