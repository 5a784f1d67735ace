import json
import subprocess
import sys

import pytest
from scipy.io import loadmat
from support import dconet

from dconet.core import load_gains, load_scenario
from dconet.synthesis.design.auto import design_key, loop_for

QUICK = {"controller.gains": "auto", "design.method": "decoupled"}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DCONET_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def designs(scenario):
    """The loop, and whether it took a search."""
    lines = []
    return loop_for(scenario, lines.append), lines[0].startswith("Designing")


@pytest.mark.parametrize(
    ("changes", "same"),
    [
        ({"run.seed": 3, "run.duration": "9s", "name": "other"}, True),
        ({"links.stale": "drop", "plant.actual.theta": 0.44}, True),
        ({"links.delay": "20ms"}, False),
        ({"links.loss": 0.2}, False),
        ({"links.every": 5}, False),
        ({"design.survive_crashes": False}, False),
        ({"design.time_limit": "9s", "design.method": "direct", "design.q": [0.1, 0.1]}, True),
        ({"links.delay": "80ms"}, False),
        ({"links.peer.delay": "20ms"}, False),
        ({"run.period": "2ms"}, False),
        ({"plant.modes": 16}, False),
        ({"plant.theta": 0.5}, False),
        ({"plant.initial.scale": 2}, False),
        ({"nodes.2.sensors": [1]}, False),
        ({"nodes.1.weights": [1, 2]}, False),
        ({"design.kappa": 1}, False),
        ({"design.r": 0.1}, False),
        ({"design.delay_margin": "60ms"}, False),
    ],
)
def test_the_key_holds_what_the_design_depends_on(changes, same):
    scenario = load_scenario("paper")
    assert (design_key(scenario.changed(changes)) == design_key(scenario)) == same


def test_a_delay_margin_keeps_one_design_for_all_delays():
    scenario = load_scenario("paper", {"design.delay_margin": "60ms"})
    assert design_key(scenario.changed({"links.peer.delay": "35ms"})) == design_key(scenario)


def test_loss_that_the_gains_survive_does_not_change_them(cache):
    scenario = load_scenario("paper-single", {"controller.gains": "auto"})
    lossless, lines = loop_for(scenario).gains, []
    lossy = loop_for(scenario.changed({"links.loss": 0.3}), lines.append).gains
    assert lines[0].startswith("Using the design in")
    assert lossy.to_dict()["K"] == lossless.to_dict()["K"]
    assert lossy.about["links"] | {"random": False} == lossless.about["links"]
    assert lossy.about["links"]["random"]


def test_a_design_is_made_once_and_loads_no_solver(cache):
    scenario = load_scenario("paper", QUICK)
    (first, searched), (again, repeated) = designs(scenario), designs(scenario)
    assert (searched, repeated) == (True, False)
    assert first.gains.to_dict() == again.gains.to_dict()
    script = f"""
import sys
from dconet.core import load_scenario
from dconet.synthesis.design.auto import loop_for
loop_for(load_scenario("paper"))
assert "scipy" not in sys.modules
loop_for(load_scenario("paper", {QUICK}))
assert not {{"cvxpy", "dconet.synthesis.design.search"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-P", "-c", script], check=True, timeout=60)


@pytest.mark.parametrize("damage", ["cut", "rho", "gain", "certificate"])
def test_a_damaged_cache_is_designed_anew(damage, cache):
    scenario = load_scenario("paper", QUICK)
    good = loop_for(scenario).gains.to_dict()
    (path,) = cache.rglob("*.json")
    data = json.loads(path.read_text())
    if damage == "rho":
        data["certificate"]["rho"] /= 2
    elif damage == "gain":
        data["L"]["1"] = [[0], [0]]
    elif damage == "certificate":
        data["certificate"] = None
    path.write_text(json.dumps(data)[: 99 if damage == "cut" else None])
    loop, searched = designs(scenario)
    assert searched
    assert loop.gains.to_dict() == good


def test_a_cache_that_cannot_be_written(cache):
    cache.write_text("a file, not a folder")
    assert loop_for(load_scenario("paper", QUICK)).gains.certificate


def test_delays_past_the_margin_asked_for_are_warned_about(cache):
    scenario = load_scenario("paper", QUICK | {"design.delay_margin": "5ms"})
    assert not loop_for(scenario).warnings
    (warning,) = loop_for(scenario.changed({"links.delay": "300ms"})).warnings
    assert "unstable on the scenario's own links" in warning
    assert "delay_margin to 300ms or more" in warning


def test_the_advice_on_one_slow_class_works(cache):
    scenario = load_scenario("paper", QUICK | {"links.uplink.delay": "200ms", "run.period": "5ms"})
    (warning,) = loop_for(scenario.changed({"design.delay_margin": "5ms"})).warnings
    assert "remove that key" in warning
    assert not any("unstable" in text for text in loop_for(scenario).warnings)


def test_synth_then_analyze(tmp_path):
    out, mat = tmp_path / "new" / "gains.json", tmp_path / "gains.mat"
    made = dconet("synth", "paper", "--method", "decoupled", "--out", out, "--mat", mat)
    assert made.returncode == 0, made.stderr
    rho = load_gains(out).certificate.rho
    assert loadmat(mat)["rho"] == rho
    found = json.loads(dconet("analyze", "paper", "--gains", out, "--json").stdout)
    assert found["stable"]
    assert 0.99 * rho < found["rho"] < rho
    moved = dconet("analyze", "paper", "--gains", out, "--set", "nodes.2.sensors=[1]")
    assert "nodes.2.sensors was" in moved.stderr
    assert moved.stdout.startswith("Verdict")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--set", "plant.actuators=[0]"], 1, "no actuator can move"),
        (["--set", "design.time_limit=1ms"], 1, "time limit"),
        (["--method", "best"], 2, "design.method"),
        (["--mat", "gains.txt"], 2, "ends in .mat"),
    ],
)
def test_a_failure_writes_no_gains(arguments, code, message, tmp_path):
    done = dconet("synth", "paper", "--out", "gains.json", *arguments, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (code, [])
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("content", ['{"status": "completed"}', "{}", "notes"])
def test_synth_keeps_a_file_that_holds_no_gains(content, tmp_path):
    (out := tmp_path / "summary.json").write_text(content)
    done = dconet("synth", "paper", "--out", out)
    assert (done.returncode, out.read_text()) == (2, content)
    assert "not a gains file" in done.stderr


def test_synth_replaces_gains(tmp_path):
    load_gains("paper").save(out := tmp_path / "gains.json")
    assert dconet("synth", "paper", "--method", "decoupled", "--out", out).returncode == 0
    assert load_gains(out).about["method"] == "decoupled"


@pytest.mark.parametrize(
    "arguments",
    [
        ["synth", "paper", "--out", "x" * 300 + ".json"],
        ["synth", "paper", "--out", "gains.json", "--mat", "dangling.mat"],
        ["analyze", "paper", "--set", "controller.gains=auto", "--mat", "dangling.mat"],
    ],
)
def test_a_path_that_cannot_be_written_is_refused_first(arguments, tmp_path):
    (tmp_path / "dangling.mat").symlink_to("gone/loop.mat")
    done = dconet(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert f"{arguments[-1]}: cannot be written" in done.stderr
    assert "Designing" not in done.stderr
