import re

import numpy as np
import pytest
from scipy import stats

from dconet.core.errors import InputError
from dconet.launch.cli.sweep_summary import closing_lines
from dconet.report import write_report
from dconet.report.recording.intervals import mean_of, share_of
from dconet.report.recording.sweep_folder import Axis, Edge, Graph

DELAY = Axis("links.delay", "duration", [0.1, 0.0, 0.02, 0.04])
LOSS = Axis("links.loss", "probability", [0.0, 0.5])
DIVERGED = {"status": "diverged", "settled": False, "initial_norm": 2.0, "bytes": 5}
FAILED = {"status": "failed", "reason": "<b>node 3 raised</b>"}
INFEASIBLE = {"status": "infeasible", "reason": "no sensor reaches the controller"}


def test_intervals_agree_with_scipy():
    values = np.random.default_rng(0).uniform(2, 3, 7)
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_of(values)[:3] == pytest.approx((values.mean(), *interval))
    logs = stats.ttest_1samp(np.log(values), 0).confidence_interval()
    assert mean_of(values, geometric=True)[:3] == pytest.approx(
        (stats.gmean(values), *np.exp(logs))
    )
    for ones in (0, 2, 7):
        wilson = stats.binomtest(ones, 7).proportion_ci(method="wilson")
        assert share_of(1.0 * (np.arange(7) < ones))[:3] == pytest.approx((ones / 7, *wilson))
    assert np.isnan(mean_of(values[:1]).low)


def test_one_key_with_seeds_never_averages_quietly(sweep, report):
    def outcome(delay, seed):
        row = {"settling_time": 1 + 100 * delay + seed / 10, "bytes": 1000 + 400 * (delay > 0)}
        if delay == 0.1 or (delay, seed) == (0.04, 0):
            row = DIVERGED
        return row | {"delay_margin": 0.07, "predicted_stable": delay < 0.07}

    page = report(sweep([DELAY], outcome, seeds=3, margin_key="links.delay"))
    assert "12 of 12 runs: 8 settled, 4 diverged." in page.text
    assert "Predicted stable, but did not settle: 1 " in page.text
    settled, settling, traffic = page.figures["merits"].axes
    assert settled.lines[0].get_ydata() == pytest.approx([100, 100, 200 / 3, 0])
    whole, partial, margin = settling.lines
    assert whole.get_xdata() == pytest.approx([0, 20, 40, 100])
    assert whole.get_ydata() == pytest.approx([1.1, 3.1, np.nan, np.nan], nan_ok=True)
    assert partial.get_xydata().tolist() == [pytest.approx([40, 5.15])]
    assert margin.get_xdata() == pytest.approx([70, 70])
    half = stats.t.ppf(0.975, 2) * 0.1 / np.sqrt(3)
    band = settling.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx((1.1 - half, 3.1 + half))
    assert traffic.lines[1].get_ydata() == pytest.approx(
        [1.4]
    )  # not lowered by the run that ended early
    cells = [row["settling time (s)"] for row in page.table("settling time (s)")]
    assert cells == ["1.1\n[0.8516, 1.348]", "3.1\n[2.852, 3.348]", "5.15\n(only 2 of 3)", "–"]
    assert page.line("stability", "predicted\nmargin 70ms")[0] == pytest.approx([70, 70])
    assert page.line("stability", "predicted\nunstable")[0].tolist() == [100]
    bars = page.figures["stability"].axes[0].collections[0].get_segments()
    assert [bar[0, 0] for bar in bars] == [0, 20, 40, 100]
    assert "A cross is" in page.text


def test_the_map_of_an_unfinished_sweep_with_failures(sweep, report):
    def outcome(loss, delay, seed):
        odd = {(0, 0.1): DIVERGED, (0.5, 0): FAILED if seed else {}, (0.5, 0.04): INFEASIBLE}
        slow = {"settled": False, "settling_time": None} if seed and delay == 0.02 else {}
        return None if (loss, delay) == (0.5, 0.1) else odd.get((loss, delay), slow)

    page = report(sweep([LOSS, DELAY], outcome, seeds=2))
    assert "14 of 16 runs" in page.text
    assert "not finished" in page.text
    shares = page.figures["stability"].axes[0].collections[0].get_array()
    assert shares.tolist() == [[100, 50, 100, 0], [100, 50, None, None]]
    for label, cell in (
        ("a run diverged", [3, 0]),
        ("a run failed", [0, 1]),
        ("no feasible design", [2, 1]),
    ):
        assert page.line("stability", label).round().ravel().tolist() == cell
    remarks = [list(row.values()) for row in page.table("kind")]
    assert remarks == [
        ["failed", "1", "12", FAILED["reason"]],
        ["infeasible", "2", "15, 16", INFEASIBLE["reason"]],
    ]


def test_the_margin_on_a_map_crosses_no_cell(sweep, report):
    result = sweep([LOSS, DELAY], lambda *_: {"delay_margin": 0.045}, margin_key="links.delay")
    assert set(report(result).line("stability", "predicted margin")[0]) == {2.5}


def test_a_third_key_is_held_fixed(sweep, report):
    scale = Axis("plant.initial.scale", "number", [1, 2])
    page = report(sweep([LOSS, scale, DELAY], lambda a, b, c, _: {"settling_time": a + b + c}))
    assert "With plant.initial.scale = 2." in page.text
    assert page.line("merits-2", "50%")[1] == pytest.approx([2.5, 2.52, 2.54, 2.6])
    assert page.line("merits-1", "0%")[1] == pytest.approx([1, 1.02, 1.04, 1.1])


def test_topologies_are_ranked(sweep, report):
    names = ["line", "$ring^$", "节点.csv"]
    edges = [[[1, 2]], [[1, 2], [2, 1]], []]
    rows = [
        {"graph": 0, "rho": 0.5, "delay_margin": 0.09, "settling_time": 2.0, "bytes": 10},
        {"graph": 1, "rho": 0.2, "delay_margin": 0.05, "settling_time": 2.0, "bytes": 20},
        INFEASIBLE | {"graph": 2},
    ]
    rows[0]["rms_error"], rows[1]["rms_error"] = 0.3, 0.4
    graphs = [Graph([1, 2], each, [2]) for each in edges]
    result = sweep(
        [Axis("topology", "text", names)], lambda n, _: rows[names.index(n)], graphs=graphs
    )
    page = report(result, figures=["pdf"])
    assert [list(row.values()) for row in page.table("peer links")] == [
        ["$ring^$", "2", "2", "1 settled", "1", "2", "1", "2", "2"],
        ["line", "2", "1", "1 settled", "2", "1", "1", "1", "1"],
        ["节点.csv", "2", "0", "1 had no feasible design", *"–––––"],
    ]
    margins = page.figures["topologies"].axes[2]
    assert [bar.get_width() for bar in margins.patches] == [50, 90]
    assert (result.folder / "figures" / "topologies.pdf").read_bytes().startswith(b"%PDF")


def test_cases_are_not_ranked_as_topologies_and_j_comes_first(sweep, report):
    graphs = [Graph([1, 2], [[1, 2]], [1]), Graph([1], [], [1])]
    rows = {
        "a": {"graph": 0, "time": 4.0},
        "b": {"graph": 1, "time": 6.0, "initial_norm": 0.0, "settled": False, "J": 0.5},
        "c": {"graph": 1, "time": 6.0, "initial_norm": 0.0, "settled": False, "J": 0.25},
    }
    page = report(sweep([Axis("case", "text", list(rows))], lambda n, _: rows[n], graphs=graphs))
    assert list(page.figures) == ["answer", "stability", "merits"]
    assert page.figures["merits"].axes[0].get_ylabel() == "J"
    assert "“c” has the lowest J (0.25) of those that have one" in page.text
    assert "How the runs ended.\n" in page.text  # no word of a prediction
    assert "run.duration4 s, 6 s" in page.text
    assert [row["run.duration"] for row in page.table("run.duration")] == ["4 s", "6 s", "6 s"]


def test_the_terminal_gives_the_figures_of_the_page(sweep, report):
    def outcome(loss, seed):
        row = {"settling_time": (1.0, 2.0, 9.0)[seed], "final_norm": (1.0, 2.0, 32.0)[seed]}
        return (DIVERGED if loss and seed == 2 else row) | {"delay_margin": 0.1 + loss}

    result = sweep([LOSS], outcome, seeds=3)
    page, lines = report(result), list(closing_lines(result))
    header, *rows = (re.split(r"\s{2,}", line.strip()) for line in lines[1:4])
    assert [row[0] for row in rows] == ["1-3", "4-6"]
    for name, partial in (("settling time (s)", "1.5"), ("‖U‖ at the end", "1.414")):
        assert [row[header.index(name)] for row in rows] == ["4", f"{partial} (only 2 of 3)"]
        assert [row[name].split()[0] for row in page.table(name)] == ["4", partial]
    assert lines[-1].startswith("The predicted margin is the longest stable delay on all links")


def test_a_search_in_which_nothing_settles_points_to_the_duration(sweep):
    for edge, hinted in ((Edge(None, 0.0, None), True), (Edge(0.5, None, None), False)):
        result = sweep([LOSS], lambda *_: {}, search=True, edge=edge)
        assert ("raise run.duration" in "".join(closing_lines(result))) == hinted


def test_seeds_alone_from_rest(sweep, report):
    rest = {"initial_norm": 0.0, "settled": False, "settling_time": None}
    page = report(sweep([], lambda seed: rest | {"J": 1.0 + (seed > 2)}, seeds=10))
    assert "10 ran from rest" in page.text
    (row,) = page.table("J")
    assert row["J"].startswith("1.7\n")
    assert row["did not diverge (%)"].startswith("100\n")
    counts = page.figures["seeds"].axes[0].patches[0].get_data().values
    assert (counts[0], counts[-1], counts.sum()) == (3, 7, 10)


def test_an_edge_search(sweep, report):
    axis = Axis("links.loss", "probability", [0.0, 0.5, 0.75, 1.0])
    edge = Edge(settles=0.5, fails=0.75, predicted=0.9)
    page = report(sweep([axis], lambda loss, _: {"settled": loss <= 0.5}, search=True, edge=edge))
    assert "every seed settles at50%a seed does not settle at75%" in page.text
    assert page.figures["merits"].axes[0].lines[-1].get_xdata() == pytest.approx([90, 90])
    assert "without loss" not in page.text  # this prediction is of the loss


def test_a_search_in_coarse_steps_gives_one_delay_margin(sweep, report):
    axis, edge = Axis("links.delay", "duration", [0.04, 0.095, 0.1, 0.12]), Edge(0.095, 0.1, 0.105)

    def outcome(delay, _):
        return {"settled": delay < 0.1, "delay_margin": 0.108}

    page = report(sweep([axis], outcome, search=True, edge=edge, margin_key="links.delay"))
    assert "predicted delay margin108 ms" in page.text
    assert page.line("stability", "predicted\nmargin 108ms")[0] == pytest.approx([108, 108])
    assert page.figures["merits"].axes[0].lines[-1].get_xdata() == pytest.approx([108, 108])


@pytest.mark.parametrize(("row", "words"), [(None, "none has run"), (FAILED, "8 failed")])
def test_a_sweep_without_a_result(sweep, row, words):
    folder = sweep([DELAY, LOSS], lambda *_: row).folder
    assert write_report(folder) == folder / "report.html"
    assert words in (folder / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="a sweep cannot be compared"):
        write_report(folder, folder, out=folder / "both.html")
