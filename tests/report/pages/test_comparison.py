import numpy as np
import pytest

from dconet.core.errors import InputError
from dconet.report import write_report


def test_the_papers_two_controllers(runs, report):
    results = {"A: paper": runs["paper"], "B: paper-single": runs["single"]}
    page = report(*results.values())
    merits = {row[""]: row for row in page.table("", *results)}
    for index, (name, result) in enumerate(results.items()):
        data = result.dataset()
        assert float(merits["settling time (s)"][name]) == result.summary["settling_time"]
        assert merits["J (runs from rest only)"][name] == "–"
        last = data.isel(time=-1)
        assert page.line("norms", name)[:, -1] == pytest.approx(
            [last.time.item(), last.norm.item()]
        )
        worst = np.linalg.norm(last.xhat.values - last.x.values[:2], axis=1).max()
        assert page.line("norms", name, 1)[1, -1] == pytest.approx(worst)
        assert page.line("inputs", name, 1)[1].min() == data.u_applied[:, 1].min()
        axes = page.figures["fields"].axes[index]
        assert axes.get_xlim() == (0, 4)
        assert axes.images[0].get_extent()[1] == last.time
    first, second = (axes.images[0] for axes in page.figures["fields"].axes[:2])
    assert first.get_clim() == second.get_clim()
    keys = {row.pop("key"): list(row.values()) for row in page.table("key")}
    assert keys["run.duration"] == ["4s", "3s"]
    assert keys["nodes.1.listens_to"] == ["[2, 4]", "not set"]
    assert "controller.gains.K.1" in keys
    assert "plant.theta" not in keys


def test_odd_names_stay_text_in_figures(runs, report):
    page = report(runs["faults"], runs["single"])
    title = page.figures["fields"].axes[0].get_title("left")
    assert title.startswith("A: <scr")
    assert "\\u70b9" in title
    assert "script" not in page.tags
    assert "The runs' events differ" in page.text


def test_no_file_of_a_run_is_replaced(runs):
    folders = runs["paper"].folder, runs["single"].folder
    for name, words in (("run.nc", "ends in .html"), ("report.html", "the page of the results")):
        with pytest.raises(InputError, match=words):
            write_report(*folders, out=folders[0] / name)
    with pytest.raises(InputError, match="the page of the results"):
        write_report(folders[1], out=folders[0] / "report.html")
    for count in (0, 11):
        with pytest.raises(InputError, match="1 to 10"):
            write_report(*[folders[0]] * count)
