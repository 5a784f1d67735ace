import shutil
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import h5py
import matplotlib
import numpy as np
import pytest
from matplotlib.quiver import Quiver

from dconet.core.errors import DconetError, InputError
from dconet.launch.engines import job
from dconet.report import Result, write_report
from dconet.report.plots.run.curves import read_curves
from dconet.synthesis.design.auto import loop_for


def assert_follows(line, time, values):
    """The line has the extremes of the samples, and lies on them to within 1% of their range."""
    assert (line[1].min(), line[1].max()) == pytest.approx((values.min(), values.max()))
    assert line[1] == pytest.approx(np.interp(line[0], time, values), abs=0.01 * np.ptp(values))


def test_the_plots_show_the_recording(runs, report):
    page, data = report(runs["paper"]), runs["paper"].dataset()
    time, slow = data.time.values, data.x.values[:, :2]
    early, moving = (time <= page.figures[n].axes[0].get_xlim()[1] for n in ("field", "inputs"))
    assert 1.074 < time[early][-1] <= time[moving][-1] < 2
    assert f"the first {time[early][-1]:g} s of 4 s" in page.text
    for mode in (0, 1):
        assert_follows(page.line("estimates", "true state", mode), time[early], slow[early, mode])
        assert_follows(
            page.line("inputs", "u" + "₁₂"[mode]), time[moving], data.u.values[moving, mode]
        )
    for node in (1, 2, 3, 4):
        estimate = data.xhat.sel(node=node).values
        assert_follows(page.line("estimates", f"node {node}", 1), time[early], estimate[early, 1])
        error = np.linalg.norm(estimate - slow, axis=1)
        assert_follows(page.line("norms", f"node {node}"), time, error)
    assert_follows(page.line("norms", "‖U‖"), time, np.linalg.norm(data.x.values, axis=1))
    assert "settled at t = 1.074 s" in page.text
    assert {"key": "plant.theta", "value": "0.4"} in page.table("key")
    assert page.table("sensors at z")[0]["sensors at z"] == "-0.6pi"
    assert {"key": "nodes.1.sensors", "value": '["-0.6pi"]'} in page.table("key")

    (image,) = page.figures["field"].axes[0].images
    z = np.linspace(-np.pi, np.pi, len(image.get_array()))
    start = 3 * np.sin(z) + 2 * np.sin(2 * z) - np.sin(3 * z)
    assert image.origin == "lower"
    assert image.get_extent() == pytest.approx([0, time[early][-1], -np.pi, np.pi], abs=0.03)
    assert np.abs(image.get_array()[:, 0] - start).max() < 0.3  # the first 3 ms
    assert np.abs(image.get_array()[:, -1]).max() < 0.02 * start.max()


def test_one_plot_by_its_name(runs):
    (axes,) = runs["single"].plot("norms").axes
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(runs["single"].summary["final_norm"])
    for name, words in (("norm", "did you mean 'norms'"), ("radio-map", r"has no \[radio\]")):
        with pytest.raises(InputError, match=words):
            runs["single"].plot(name)


def test_arrows_point_from_sender_to_listener(runs, report):
    (axes,) = report(runs["paper"]).figures["network"].axes
    places = [text.get_position() for text in axes.texts[:4]]
    assert [text.get_text() for text in axes.texts[:4]] == ["1", "2", "3", "4"]
    arrows = next(each for each in axes.collections if isinstance(each, Quiver))

    def nearest(x, y):
        return 1 + np.linalg.norm(np.subtract(places, (x, y)), axis=1).argmin()

    ends = zip(arrows.X, arrows.Y, arrows.U, arrows.V, strict=True)
    listens = {(nearest(x + u, y + v), nearest(x, y)) for x, y, u, v in ends}
    assert listens == {(1, 2), (1, 4), (2, 1), (3, 1), (4, 3)}


def test_links_and_events(runs, report):
    page, data = report(runs["faults"]), runs["faults"].dataset()
    rows = page.table("link", "mean age (ms)")
    assert [row["link"] for row in rows] == list(data.link.values)
    for name in ("sent", "delivered", "lost", "duplicated", "bytes"):
        assert [int(row[name].replace(",", "")) for row in rows] == list(data[f"link_{name}"])
    ages = [float(row["mean age (ms)"]) for row in rows]
    assert ages == pytest.approx(1e3 * data.link_age.mean("time").values, rel=1e-4)
    for kind, delay in (("sensor", 10), ("peer", 30), ("broadcast", 10)):
        assert np.nanmax(page.line("links", kind)[1]) == pytest.approx(delay)
    oldest = 1e3 * data.link_age.max("time").values
    assert np.nanmax(page.line("links", "peer", 1)[1]) == pytest.approx(oldest.max())
    (image,) = page.figures["each-link"].axes[1].images
    assert list(image.get_array().max(axis=1)) == pytest.approx(oldest)

    time, estimate = page.line("estimates", "node 3")
    down = time[np.isnan(estimate)]
    assert (down.min(), down.max()) == pytest.approx((0.4, 0.9), abs=0.004)
    assert [row["event"] for row in page.table("event")] == ["crash node 3", "restart node 3"]
    for name in ("field", "estimates", "norms", "inputs", "links", "each-link"):
        axes = page.figures[name].axes[0]
        assert [mark[0, 0] for mark in axes.collections[-1].get_segments()] == [0.4, 0.9]
        assert [text.get_text() for text in axes.texts] == ["1: crash node 3", "2: restart node 3"]

    assert "<script>alert(1)</script> $x^$ é 节点" in page.text
    assert page.table("listens to")[1]["node"] == '2 ("><img src=x> $\\nothing$)'
    assert "<script>alert" not in page.path.read_text(encoding="utf-8")


def test_nothing_is_drawn_or_explained_that_is_not_there(runs, report):
    for name, plain in (("single", True), ("faults", False)):
        page = report(runs[name])
        assert ("No message was lost" in page.text) == plain == ("links" not in page.figures)
        texts = [text.get_text() for text in page.figures["network"].axes[0].texts]
        assert "".join([*texts, page.text]).count("j → i") == (0 if plain else 1)


def test_event_labels_have_words_for_all_or_none(go, report):
    events = [
        {"at": "10ms", "action": "crash", "node": 3},
        {"at": "20ms", "action": "restart", "node": 3},
    ]
    page = report(go("paper", {"run.duration": "100ms", "events": events}))
    assert [text.get_text() for text in page.figures["norms"].axes[0].texts] == ["1", "2"]


def test_a_large_network_hides_no_node(go, report):
    changes = {"topology": {"kind": "ring", "nodes": 250}, "controller.gains": "none"}
    result = go("paper", changes | {"run.duration": "5ms", "plant.slow_modes": 4})
    with h5py.File(result.folder / "run.nc", "r+") as file:
        file["xhat"][2, 137, 3] = 5000
    page = report(result)
    (band,) = page.figures["estimates"].axes[3].collections
    assert band.get_paths()[0].vertices[:, 1].max() == 5000
    errors = page.figures["errors"].axes[0].images[0].get_array()
    assert np.flatnonzero(errors.max(axis=1) > 4000).tolist() == [137 // 2]
    assert len(page.table("link", "class")) == 250 + 500 + 1 + 1 + 250
    assert page.table("class", "links")[1]["sent"] == "3,000"


def test_a_diverged_strided_run_says_so_and_keeps_its_start_visible(go, report):
    result = go("paper", {"plant.basis": "periodic", "run.stride": 7})
    with h5py.File(result.folder / "run.nc", "r+") as file:
        file["xhat"][-1, 0] = np.inf, -1e308
    page = report(result)
    for words in (
        "diverged. ‖U‖ passed",
        "designed for something else",
        "one tick in 7",
        "logarithmic",
    ):
        assert words in page.text
    assert page.figures["field"].axes[0].images[0].norm(4.0) > 0.65


def test_a_run_of_zeros_with_no_disturbances(go, report):
    changes = {"plant.initial.scale": 0, "plant.disturbances": [], "run.duration": "2ms"}
    page = report(go("paper-single", changes))
    assert page.line("norms", "‖U‖").tolist() == [[0, 0.001, 0.002], [0, 0, 0]]
    assert page.figures["norms"].axes[0].get_yscale() == "linear"


@pytest.mark.parametrize("ticks", [0, 1])
def test_a_run_that_was_killed_at_once_is_recovered(tmp_path, report, runs, monkeypatch, ticks):
    folder = tmp_path / "killed"
    begun = job.Job(loop_for(runs["faults"].scenario(), print), "inline", folder)
    if ticks:
        begun.advance(ticks)
    monkeypatch.setattr(job, "finish", lambda *_, **__: None)
    begun.close(KeyboardInterrupt())
    assert not (folder / "run.nc").exists()
    page = report(Result(folder, {}))
    assert "interrupted at t = 0 s" in page.text
    assert "crash node 3 (not reached)" in page.text
    if ticks:
        assert page.line("norms", "‖U‖")[1] == pytest.approx([np.sqrt(14 * np.pi)])
        assert page.figures["norms"].axes[0].lines[0].get_marker() == "."


def test_real_time_figures(go, report):
    changes = {"run.clock": "realtime", "run.duration": "100ms", "run.period": "10ms"}
    result = go("paper-single", changes, engine="processes")
    page = report(result)
    assert "deadlines missed" in page.text
    axes = page.figures["links"].axes[2]
    drawn = np.concatenate([line.get_ydata() for line in axes.lines])
    assert np.nanmax(drawn) == pytest.approx(1e3 * float(result.dataset().link_wall_delay.max()))


def test_memory_does_not_grow_with_the_run(runs, tmp_path):
    def peak(result):
        tracemalloc.start()
        read_curves(result)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    short = runs["paper"]
    long = Result(shutil.copytree(short.folder, tmp_path / "long"), short.summary)
    data = short.dataset().isel(time=np.arange(40_001) % 4001)
    data.assign_coords(time=np.arange(40_001) / 1000).to_netcdf(long.folder / "run.nc")
    peak(short)
    assert peak(long) < 1.1 * peak(short)


def test_threads_and_the_users_style_change_nothing(runs, tmp_path):
    folder = runs["single"].folder
    alone = write_report(folder, out=tmp_path / "alone.html").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams.copy())
        with ThreadPoolExecutor() as pool:
            pages = list(pool.map(lambda n: write_report(folder, out=tmp_path / f"{n}.html"), "ab"))
        assert dict(matplotlib.rcParams.copy()) == before
    assert all(page.read_bytes() == alone for page in pages)


def test_a_run_page_loads_nothing_slow(runs, tmp_path):
    code = (
        "import sys; from dconet.report import write_report;"
        "write_report(sys.argv[1], out='a.html');"
        "slow = {'scipy', 'pandas', 'xarray', 'matplotlib.pyplot', 'dconet.launch'};"
        "print(*slow & sys.modules.keys())"
    )
    command = [sys.executable, "-c", code, runs["paper"].folder]
    assert subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120) == "\n"


def test_broken_folders_are_named(runs, tmp_path):
    with pytest.raises(InputError, match="not a results folder"):
        write_report(tmp_path / "missing")
    assert not (tmp_path / "missing").exists()
    folder = shutil.copytree(runs["single"].folder, tmp_path / "copy")
    (folder / "figures").write_text("in the way")
    with pytest.raises(DconetError, match="cannot write the report or its plots"):
        write_report(folder, figures=["svg"])
    other = (runs["paper"].folder / "run.nc").read_bytes()
    for content in (other, other[:5000]):
        (folder / "run.nc").write_bytes(content)
        with pytest.raises(InputError, match=r"run\.nc: cannot be read"):
            write_report(folder)
    (folder / "summary.json").write_text('{"format_version": 1}')
    with pytest.raises(InputError, match=r"summary\.json: .*status"):
        write_report(folder)
