"""`dconet plot` and plot_sweep, on sweeps whose rows are made up here."""

import re

import numpy as np
import pytest
from scipy import stats
from support import dconet

from dconet.core import InputError
from dconet.report import plot_sweep
from dconet.report.recording.sweep_folder import Axis

GRAPH = Axis("topology", "text", ["ring", "star"])
LOSS = Axis("links.loss", "probability", [0.4, 0.0, 0.2])
DELAY = Axis("links.delay", "duration", [0.0, 0.02])


def outcome(graph, loss, delay, seed):
    if (graph, loss, delay, seed) == ("star", 0.4, 0.02, 0):
        return {"settled": False, "settling_time": None}
    return {"settling_time": 1 + (graph == "star") + loss + 10 * delay + seed / 10, "own": -seed}


@pytest.fixture
def result(sweep):
    return sweep([GRAPH, LOSS, DELAY], outcome, seeds=3, metrics=["own"])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_means_and_intervals(result, caplog):
    figure = result.plot("links.loss", "settling_time", "topology", where={"links.delay": "20 ms"})
    (axes,) = figure.axes
    ring, star, partial = axes.lines
    assert ring.get_xydata() == pytest.approx(np.array([[0, 1.3], [20, 1.5], [40, 1.7]]))
    assert star.get_ydata() == pytest.approx([2.3, 2.5, np.nan], nan_ok=True)
    assert (partial.get_ydata(), partial.get_mfc()) == (pytest.approx([2.75]), "w")
    band, half = (
        np.array(axes.collections[0].get_segments())[..., 1],
        stats.t.ppf(0.975, 2) / 300**0.5,
    )
    assert (band.min(), band.max()) == pytest.approx((1.3 - half, 1.7 + half))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("packet loss (%)", "settling time (s)")
    assert legend(figure) == ["ring", "star", "not all runs"]
    assert "at 1 of the 6 points only some runs" in caplog.text
    assert figure.get_figwidth() == 3.5


def test_a_flag_is_a_share_and_a_users_metric_may_be_negative(result):
    where = {"links.delay": 0.02, "links.loss": ["0%", 0.4]}
    figure = plot_sweep(result.folder, "topology", "settled", where=where, labels={"ring": "R"})
    assert figure.axes[0].lines[1].get_ydata() == pytest.approx([100, 200 / 3])
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == ["R", "star"]
    assert legend(figure) == ["0%", "40%"]
    (axes,) = result.plot("links.loss", "own", where={"links.delay": 0, "topology": "ring"}).axes
    low = axes.collections[0].get_paths()[0].vertices[:, 1].min()
    assert axes.get_ylim()[0] < low == pytest.approx(-1 - stats.t.ppf(0.975, 2) / 3**0.5)


def test_the_command_writes_a_pdf_of_the_width_asked(result, tmp_path):
    out = tmp_path / "new/figure.pdf"
    words = "--x", "links.loss", "--y", "settling_time", "--where", "links.delay=0ms", "--out", out
    own = "--xlabel", "$x^$ 节", "--ylabel", r"$T_\mathrm{s}$", "--label", "ring=Ring", "--log", "y"
    done = dconet("plot", result.folder, *words, *own, "--width", "127mm", "--title", "T")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(rb"/MediaBox \[ 0 0 360 252 \]", pdf := out.read_bytes())
    assert b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": {}}, "links.delay varies too.*--where links.delay=0s"),
        ({"x": "links.los"}, "did you mean 'links.loss'"),
        ({"y": "setling_time"}, "did you mean 'settling_time'"),
        ({"y": "rho"}, "no completed run has a value of rho"),
        ({"by": "links.loss"}, "both x and by"),
        ({"where": {"links.delay": "5ms"}}, "never 5ms; choose from 0s, 20ms"),
        ({"labels": {"rink": "R"}}, "it has ring, star"),
        ({"log": "x"}, "must be above zero"),
        ({"width": "89"}, "give 1.5in to 20in"),
        ({"out": "figure.csv"}, "ends in .pdf"),
    ],
)
def test_what_cannot_be_drawn_is_named(result, options, words):
    usual = {"x": "links.loss", "y": "settling_time", "by": "topology", "where": {"links.delay": 0}}
    with pytest.raises(InputError, match=words):
        result.plot(**usual | options)


def test_a_sweep_in_a_notebook(result):
    frame = result.to_dataframe()
    assert (len(frame), frame.index[0], frame.seed.dtype) == (36, 1, np.int64)
    assert frame.settling_time.isna().sum() == (~frame.settled).sum() == 1
    assert frame.rho.dtype == float
    assert frame.groupby("topology").settling_time.min().to_dict() == {"ring": 1, "star": 2}
    assert result._repr_html_().count("<tr>") == 1 + 12
