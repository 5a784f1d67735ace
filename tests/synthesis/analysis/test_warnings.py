"""What a run, a design and an analysis say where a figure alone would mislead."""

import subprocess
import sys

import numpy as np
import pytest

from dconet.core import load_scenario
from dconet.synthesis import analyze, synthesize
from dconet.synthesis.analysis.sampled_loop import SampledLoop
from dconet.synthesis.analysis.stability_warning import UNSTABLE, with_stability_warning
from dconet.synthesis.analysis.text import analysis_text
from dconet.synthesis.summary_text import design_text


def test_a_run_past_the_margin_is_warned_about(go):
    summary = go("paper-disturbed", {"links.delay": "150ms", "run.duration": "0.2s"}).summary
    assert any(text.startswith(UNSTABLE) for text in summary["warnings"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"links.delay": "97ms"}, None),
        ({"links.delay": "98ms"}, "on this scenario's links"),
        ({"links.delay": "150ms", "links.jitter": "1ms"}, "in mean square"),
        ({"links.uplink.up": False}, "cut: 1->controller"),
        ({"links.loss": 0.3}, None),
        ({"links.loss": 0.84, "run.period": "20ms"}, "in mean square"),
        ({"links.delay": "150ms", "controller.gains": "none"}, None),
        ({"links.delay": "1h"}, None),
    ],
)
def test_the_forecast(changes, words, loop_with):
    warnings = with_stability_warning(loop_with(changes)).warnings
    assert [words in text for text in warnings] == [True] * bool(words)


def test_the_forecast_on_ideal_links_agrees_with_the_tick(loop_with, tick_matrix):
    verdicts = set()
    for ms in range(20, 420, 20):
        loop = loop_with({"run.period": f"{ms}ms", "run.duration": f"{10 * ms}ms"})
        verdicts.add(unstable := np.abs(np.linalg.eigvals(tick_matrix(loop))).max() > 1)
        assert bool(with_stability_warning(loop).warnings) == unstable
    assert verdicts == {True, False}


def test_a_forecast_that_fails_is_left_out(loop_with, monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(SampledLoop, "count_poles", fail)
    assert not with_stability_warning(loop_with({"links.delay": "150ms"})).warnings


def test_the_verdict_on_ideal_links_needs_no_scipy(tmp_path):
    script = """
import sys
from dconet.launch.running import load_scenario, loop_for, with_stability_warning
assert with_stability_warning(loop_for(load_scenario("paper", {"run.period": "0.4s"}))).warnings
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-P", "-c", script], check=True, timeout=60, cwd=tmp_path)


def test_an_unused_solver_and_the_band_are_named():
    gains = synthesize("paper", method="decoupled", solver="scs")
    assert "scs was not used" in gains.about["warnings"][-1]
    assert "within 0.1% of its initial norm" in design_text(gains)


@pytest.mark.parametrize("change", [{"links.uplink.loss": 1}, {"links.uplink.up": False}])
def test_cut_links_are_named(change):
    found = analyze(load_scenario("paper", change))
    assert found.to_dict()["cut_links"] == ["1->controller"]
    assert "are cut: 1->controller" in found.warnings[0]
    assert "without delay (intact network)" in analysis_text(found)
