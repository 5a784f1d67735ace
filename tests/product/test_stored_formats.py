"""Files of each released format, which must open for good. Never make these samples anew."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dconet.core import load_gains, load_scenario
from dconet.launch import rerun
from dconet.report import open_result, open_sweep, write_report
from dconet.synthesis import analyze

DELAYED = [5.8740053, 1.7754773]  # x_s(0.1) of `paper` with 20 ms links, from the reference


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("stored"), tmp_path / "stored"))


def test_scenario_1(stored):
    scenario = load_scenario(stored / "scenario-1.toml")
    assert [node.v[0][0].frequency for node in scenario.nodes] == [20, 30, 40, 50]


def test_gains_1(stored):
    gains = load_gains(stored / "gains-1.json")
    analysis = analyze("paper-single", gains)
    assert analysis.warnings == ()
    assert analysis.rho == pytest.approx(gains.certificate.rho, rel=0.01)


def test_run_1(stored, go):
    for result in (open_result(stored / "run-1"), go(stored / "run-1")):
        assert_allclose(result.dataset().x[-1, :2], DELAYED, atol=1e-6)
    assert write_report(stored / "run-1").is_file()


def test_a_run_of_format_1_that_was_cut_short(stored):
    result = open_result(stored / "cut-short-1")
    assert (result.summary["status"], result.summary["ticks"]) == ("interrupted", 5)
    assert_allclose(result.dataset().x[0, :3], np.sqrt(np.pi) * np.array([3, 2, -1]))


def test_sweep_1(stored):
    assert [row["links.delay"] for row in open_sweep(stored / "sweep-1").rows()] == [0, 0.02]
    again = rerun(stored / "sweep-1", 2, out=stored / "again", report=False)
    assert_allclose(again.dataset().x[-1, :2], DELAYED, atol=1e-6)
    assert write_report(stored / "sweep-1").is_file()


def test_sweep_2(stored):
    prompt, delayed = open_sweep(stored / "sweep-2").rows()
    assert (prompt["messages_peer"], delayed["links.delay"]) == (5 * 101, 0.02)
    assert delayed["x1"] == pytest.approx(DELAYED[0], abs=1e-6)
    assert write_report(stored / "sweep-2").is_file()
