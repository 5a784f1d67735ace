"""The metrics that compare algorithms, against their definitions applied to a full recording."""

import shutil

import numpy as np
import pytest
from support import ROOT

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.core.series import Piece
from dconet.launch.sweeps.rows import run_rows
from dconet.report import open_result, open_sweep
from dconet.report.recording.layout import Layout
from dconet.report.recording.metrics import METRICS
from dconet.report.recording.summing import ReportedTicks
from dconet.report.summary_text import headline, went_well

pytestmark = pytest.mark.usefixtures("_fork_server")

SUMMED = ("rms_error", "disagreement", "control_effort", "peak_input")
TROUBLE = {
    "run.duration": "1.3s",
    "links.delay": "3ms",
    "links.loss": 0.2,
    "links.peer.every": 3,
    "events": [
        {"at": "101ms", "action": "crash", "node": 3},
        {"at": "305ms", "action": "restart", "node": 3},
    ],
}
DIVERGING = {"run.duration": "300ms", "run.diverged_at": 6.8, "links.delay": "50ms"}
FIXED = """
class Fixed:
    def __init__(self, model, value):
        self.value = float(value)

    def step(self, tick, *heard):
        return [self.value, 0.0]
"""


def by_definition(result):
    data = result.dataset()
    xhat, u, sent = data.xhat.values, data.u_applied.values, data.link_sent
    error = xhat - data.x.sel(mode=data.slow).values[:, None]
    apart = xhat - np.nanmean(xhat, axis=1, keepdims=True)
    classes = ("sensor", "peer", "uplink", "actuator", "broadcast")
    return {
        "rms_error": np.sqrt(np.nanmean(np.sum(error**2, axis=-1))),
        "disagreement": np.sqrt(np.nanmean(np.sum(apart**2, axis=-1))),
        "control_effort": np.diff(data.time) @ np.sum(u[:-1] ** 2, axis=1),
        "peak_input": np.abs(u).max(),
        **{f"messages_{kind}": sent[data.link_class == kind].sum().item() for kind in classes},
    }


@pytest.mark.parametrize("changes", [TROUBLE, DIVERGING], ids=["crash", "diverging"])
def test_every_engine_and_stride_gives_the_same_bits(go, changes):
    whole = go("paper", changes)
    expected = by_definition(whole)
    assert {key: whole.summary[key] for key in expected} == pytest.approx(expected, rel=1e-12)
    [row] = run_rows(close_loop(load_scenario("paper", changes)), [0])
    assert [row[key] for key in METRICS] == [whole.summary[key] for key in METRICS]
    for engine, stride in (("inline", 7), ("processes", 1), ("processes", 7)):
        summary = go("paper", changes | {"run.stride": stride}, engine).summary
        keys = expected if summary["status"] == "completed" else SUMMED
        assert [summary[key] for key in keys] == [whole.summary[key] for key in keys]


def test_one_node_agrees_with_itself(go):
    result = go("paper-single", {"run.duration": "50ms"})
    assert result.summary["disagreement"] == result.summary["messages_peer"] == 0
    assert result.summary["rms_error"] == pytest.approx(by_definition(result)["rms_error"])


@pytest.mark.parametrize(("value", "good"), [("0.01", True), ("0.2", False), ("nan", False)])
def test_a_node_that_stays_wrong_is_not_shown_as_good(go, tmp_path, value, good):
    """The band is 2% of the initial norm, which is 0.133. The controller hears only node 1."""
    (tmp_path / "fixed.py").write_text(FIXED)
    observer = {"code": f"{tmp_path}/fixed.py:Fixed", "options": {"value": value}}
    changes = {"nodes.4.observer": observer, "links.4->1.loss": 1, "run.duration": "3s"}
    summary = go("paper", changes | {"links.4->1.stale": "drop"}).summary
    assert summary["settled"]
    assert summary["estimates_settled"] is went_well(summary) is good
    assert ("the estimates did not converge" in headline(summary)) != good
    assert (summary["rms_error"] is None) == (value == "nan")


def test_reports_are_dropped_once_they_are_summed():
    loop = close_loop(load_scenario("paper-single"))
    reported = ReportedTicks(Layout(loop.scenario, loop.model))
    for tick in range(0, 50, 10):
        shapes = {"xhat": [3.0, 4.0], "x": [0.0] * len(loop.model.x0), "u_applied": [1.0, -2.0]}
        reported.add(Piece(s, tick, [0], np.tile(row, 10).tobytes()) for s, row in shapes.items())
        assert reported.sums_before(tick + 5) == (
            tick + 5,
            25 * (tick + 5),
            0,
            5 * (tick + 4),
            5,
            2,
        )
        assert len(reported._waiting) == 3
    reported.add(None)
    assert reported.sums_before(50) is None


def test_folders_of_the_first_release(tmp_path):
    stored = shutil.copytree(ROOT / "tests/product/stored", tmp_path / "stored")
    for name in ("run-1", "cut-short-1"):
        result = open_result(stored / name)
        assert set(METRICS) <= result.summary.keys()
        if result.summary["stride"] == 1:
            expected = by_definition(result)
            assert {key: result.summary[key] for key in expected} == pytest.approx(expected)
        else:
            assert [result.summary[key] for key in SUMMED] == [None] * 4
    assert [row["rms_error"] for row in open_sweep(stored / "sweep-1").rows()] == [None, None]
