"""What the rows say, on a scheduler and two workers that have none of the sweep's files."""

import json
import logging
import shutil

import networkx as nx
import pytest

from dconet.core import DconetError, InputError, load_gains
from dconet.launch import find_edge, rerun, sweep
from dconet.launch.cli.sweep_summary import closing_lines
from dconet.report.recording.metrics import METRICS

SHORT = {"run.duration": "200ms"}
QUICK_DESIGN = {"controller.gains": "auto", "design.method": "decoupled", "design.kappa": 0.1}


def assert_agrees(row, result):
    for key in ("status", "reason", *METRICS):
        single = result.summary[key]
        assert row[key] == (pytest.approx(single, 1e-9, 0) if type(single) is float else single), (
            key
        )


def test_rows_agree_with_single_runs_whatever_the_workers(swept, go, tmp_path):
    vary = {"links.loss": "0%,40%", "links.delay": ["0ms", "15ms"], "links.quantum": [0, 0.01]}
    changes = SHORT | {"run.seed": 7, "links.jitter": "2ms"}
    result = swept("paper", changes, vary=vary, seeds=3)
    rows = list(result.rows())
    assert [row["row"] for row in rows] == list(range(1, 25))
    assert [rows[16][key] for key in (*vary, "seed")] == [0.4, 0, 0.01, 8]
    assert len({row["final_norm"] for row in rows}) == 24
    for row in rows:
        own = {key: row[key] for key in vary} | {"run.seed": row["seed"]}
        assert_agrees(row, go("paper", changes | own))
    alone = sweep("paper", changes, vary=vary, seeds=3, workers=1, out=tmp_path / "1", report=False)
    assert list(alone.rows()) == rows


def test_the_process_engine_gives_the_same_rows(swept):
    tables = [
        list(swept("paper-single", SHORT, vary={"links.loss": "0.1,0.5"}, engine=engine).rows())
        for engine in ("inline", "processes")
    ]
    assert [row["status"] for row in tables[1]] == ["completed"] * 2
    assert tables[0] == tables[1]


def test_the_papers_comparison(swept):
    first, second, first_disturbed, second_disturbed = swept("paper-comparison").rows()
    assert first["final_norm"] == pytest.approx(7.3103e-6, rel=1e-4)
    assert second["final_norm"] == pytest.approx(1.1302e-3, rel=1e-4)
    assert first_disturbed["J"] == pytest.approx(0.00153, abs=5e-6)
    assert second_disturbed["J"] == pytest.approx(0.00186, abs=5e-6)
    assert (first["rho"], second["rho"]) == (pytest.approx(0.58961, abs=1e-5), None)
    assert (first["delay_margin"], second["delay_margin"]) == (0.097, 0.166)


def test_predictions_follow_the_varied_class_of_links(swept):
    vary = {"links.sensor.delay": "336ms,337ms", "links.actuator.delay": "0ms,100ms"}
    rows = list(swept("paper", {"run.duration": "10ms"}, vary=vary).rows())
    assert [row["predicted_stable"] for row in rows] == [True, False, False, False]
    assert [row["delay_margin"] for row in rows[::2]] == [0.336, 0.336]
    assert rows[1]["delay_margin"] < 0.3


def test_a_link_that_is_down_changes_the_margin_and_not_rho(swept):
    """Without its only uplink the loop is open, so no delay is stable."""
    vary = {"links.1->controller.up": [True, False]}
    intact, cut = swept("paper", {"run.duration": "10ms"}, vary=vary).rows()
    assert (intact["delay_margin"], cut["delay_margin"]) == (0.097, 0)
    assert cut["rho"] == intact["rho"] == pytest.approx(0.58961, abs=1e-5)


def test_a_diverged_run_among_others(swept, go):
    changes = {"run.duration": "2s", "run.diverged_at": 12}
    rows = list(swept("paper", changes, vary={"links.delay": "0ms,1ms,2ms,200ms"}).rows())
    assert [row["status"] for row in rows] == ["completed"] * 3 + ["diverged"]
    assert_agrees(rows[3], go("paper", changes | {"links.delay": "200ms"}))


def test_each_design_is_made_once_and_an_impossible_one_is_a_row(swept, go, tmp_path, caplog):
    caplog.set_level(logging.INFO, "dconet")
    cases = {"ring": {"topology": nx.cycle_graph([1, 2, 3, 4])}, "blind": {"plant.actuators": [0]}}
    changes = SHORT | QUICK_DESIGN
    result = swept("paper", changes, cases=cases, vary={"links.loss": "0,0.2"}, seeds=2)
    rows = list(result.rows())
    assert [row["status"] for row in rows] == ["completed"] * 4 + ["infeasible"] * 4
    assert "actuator" in rows[4]["reason"]
    assert rows[4]["reason"] in "\n".join(closing_lines(result))
    assert caplog.text.count(" of 4: ") == 4  # one for each point, not for each seed
    assert len(list(result.folder.glob("designs/*"))) == 2
    assert [len(result.graphs[rows[i]["graph"]].edges) for i in (0, 4)] == [8, 5]
    assert_agrees(
        rows[3], go("paper", changes | cases["ring"] | {"links.loss": 0.2, "run.seed": 1})
    )
    caplog.clear()
    assert_agrees(rows[3], rerun(result.folder, 4, out=tmp_path / "again", report=False))
    assert "esign" not in "".join(r.message for r in caplog.records if r.levelno == logging.INFO)


def test_a_failed_run_is_a_row_with_its_error(swept, law, table):
    result = swept("paper", law.changes, vary={law.act: ["work", "raise", "=1+1"]})
    assert [row["status"] for row in result.rows()] == ["completed", "failed", "completed"]
    assert "\nValueError: =no luck" in list(result.rows())[1]["reason"]
    assert [row[law.act] for row in table(result.folder)] == ["work", "raise", "'=1+1"]


def test_neither_workers_nor_a_rerun_need_the_users_files(swept, law, tmp_path):
    def remove(done, total):
        law.file.unlink(missing_ok=True)

    changes = law.changes | {"links.loss": 0.5}
    result = swept("paper", changes, seeds=6, progress=remove)
    rows = list(result.rows())
    assert [row["status"] for row in rows] == ["completed"] * 6
    moved = shutil.move(result.folder, tmp_path / "moved")
    again = rerun(moved, 5, out=tmp_path / "again", report=False)
    assert_agrees(rows[4], again)
    assert again.dataset().sizes["time"] == 51
    with pytest.raises(InputError, match="from 1 to 6"):
        rerun(moved, 7)


def test_resuming_runs_only_what_is_missing(swept):
    whole = swept("paper", SHORT, vary={"links.loss": "0.1:0.5:0.1"}, seeds=2)
    file = whole.folder / "results.csv"
    expected = file.read_bytes()
    lines = expected.splitlines(keepends=True)
    file.write_bytes(b"".join([lines[0], lines[9], lines[2], lines[3], lines[4][:-9]]))
    assert not whole.whole
    counts = []
    again = swept(
        "paper",
        SHORT,
        vary={"links.loss": "10%,20%,30%,40%,50%"},
        seeds=2,
        out=whole.folder,
        progress=lambda done, total: counts.append((done, total)),
    )
    assert counts[0][0] > 3  # the three whole rows were kept
    assert counts[-1] == (10, 10)
    assert again.whole
    assert file.read_bytes() == expected


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("gains.json", '"K": {', '"K": {"2": [[1, 1]], ', "controller.gains"),
        ("graph.csv", "2,3", "1,3", "nodes"),
        ("delays.csv", "0.002", "0.003", "links.peer.delay_trace"),
        ("law.py", "0.5", "0.6", "controller.law.source"),
    ],
)
def test_a_changed_file_is_not_mixed_in(swept, law, tmp_path, name, old, new, named):
    gains = load_gains("paper").to_dict()
    gains["G"] = {i: dict.fromkeys("1234", gains["G"]["1"]["2"]) for i in "1234"}
    (tmp_path / "gains.json").write_text(json.dumps(gains))
    (tmp_path / "graph.csv").write_text("source,target\n1,2\n2,3\n3,4\n")
    (tmp_path / "delays.csv").write_text("time_s,delay_s\n0,0.001\n1,0.002\n")
    changes = law.changes | {
        "controller.gains": tmp_path / "gains.json",
        "topology": tmp_path / "graph.csv",
        "links.peer.delay_trace": tmp_path / "delays.csv",
    }
    first = swept("paper", changes, seeds=1)
    before = {path: path.read_bytes() for path in first.folder.iterdir()}
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=f"has changed in {named}"):
        swept("paper", changes, seeds=1, out=first.folder)
    assert {path: path.read_bytes() for path in first.folder.iterdir()} == before


def test_another_grid_needs_force_and_a_second_writer_is_refused(swept):
    out = swept("paper", SHORT, vary={"links.loss": "0.1,0.2"}).folder
    with pytest.raises(InputError, match="what is varied"):
        swept("paper", SHORT, vary={"links.loss": "0.1,0.3"}, out=out)
    with pytest.raises(InputError, match="number of seeds"):
        swept("paper", SHORT, vary={"links.loss": "0.1,0.2"}, seeds=2, out=out)

    def intrude(done, total):
        with pytest.raises(InputError, match="another sweep is writing"):
            swept("paper", SHORT, seeds=1, out=out, force=True)
        intrusions.append(done)

    intrusions = []
    forced = swept(
        "paper", SHORT, vary={"links.loss": [0.3]}, out=out, force=True, progress=intrude
    )
    assert ([row["links.loss"] for row in forced.rows()], intrusions) == ([0.3], [1])


def test_the_edge_lies_between_a_run_that_settles_and_one_that_does_not(swept, go):
    changes, vary = {"run.duration": "2s"}, {"links.delay": "0ms:120ms:1ms"}
    result = swept("paper", changes, vary=vary, call=find_edge)
    edge = result.edge
    assert edge.fails - edge.settles == pytest.approx(0.001)
    assert go("paper", changes | {"links.delay": edge.settles}).summary["settled"]
    assert not go("paper", changes | {"links.delay": edge.fails}).summary["settled"]
    assert edge.predicted == 0.097
    assert result.whole
    assert result.runs < 20
    resumed = swept("paper", changes, vary=vary, call=find_edge, out=result.folder)
    assert resumed == result


def test_a_failed_run_is_no_evidence_of_an_edge(swept, law):
    with pytest.raises(DconetError, match="no edge is known"):
        swept("paper", law.changes | {law.act: "raise"}, vary={"links.loss": "0,1"}, call=find_edge)
