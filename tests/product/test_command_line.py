import json
import os
import pty
import subprocess
import sys

import pytest
from support import DCONET, dconet

from dconet.core import load_gains

QUICK = ["--set", "run.duration=50ms", "--engine", "inline", "--no-report"]


def test_init_then_run_into_a_new_folder_each_time(tmp_path):
    assert dconet("init", cwd=tmp_path).returncode == 0
    (tmp_path / "paper.toml").write_text("# mine\n" + (tmp_path / "paper.toml").read_text())
    assert dconet("init", cwd=tmp_path).returncode == 2
    assert (tmp_path / "paper.toml").read_text().startswith("# mine")
    for _ in range(2):
        done = dconet("run", "paper.toml", *QUICK, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")
        assert done.stdout.startswith("paper: completed 0.05 s, but did not settle.")
    assert len(list(tmp_path.glob("results/paper-*/run.nc"))) == 2


def test_results_are_replaced_only_when_asked_and_other_files_never(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/field.pdf").write_text("old")
    refused = dconet("run", "paper", *QUICK, "--out", tmp_path)
    assert refused.returncode == 2
    assert "--force" in refused.stderr
    assert (tmp_path / "report.html").read_text() == "old"
    assert dconet("run", "paper", *QUICK, "--out", tmp_path, "--force").returncode == 0
    (tmp_path / "figures").rmdir()
    assert sorted(os.listdir(tmp_path)) == ["notes.txt", "run.nc", "scenario.json", "summary.json"]


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("links.dely=1ms", "links.dely: unknown key"),
        ("nodes.2.listens_to=[7]", "there is no node 7"),
        ("nodes.2.sensors=[2pi]", "outside the domain"),
        ("controller.gains=wide.json", "K.1 is 2 x 3"),
        ("links.loss=130%", "links.loss"),
        ("links.delay_trace=broken.csv", "broken.csv, line 3"),
        ("links.delay", "KEY=VALUE"),
        ("topology={kind='ring',nodes=300}", "use --engine inline"),
    ],
)
def test_bad_input_is_exit_code_2_before_anything_starts(tmp_path, assignment, words):
    gains = load_gains("paper").to_dict() | {"K": {"1": [[1, 2, 3], [4, 5, 6]]}}
    (tmp_path / "wide.json").write_text(json.dumps(gains))
    (tmp_path / "broken.csv").write_text("delay_ms\n3\nsoon\n")
    done = dconet("run", "paper", "--set", assignment, cwd=tmp_path)
    assert done.returncode == 2
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


def test_a_diverged_plant_is_a_result_in_strict_json(tmp_path):
    words = ["--set", "plant.basis=periodic", "--engine", "inline", "--no-report"]
    done = dconet("run", "paper", *words, "--out", tmp_path)
    assert done.returncode == 0
    assert "diverged. ‖U‖ passed 1000 at t = 1.9" in done.stdout
    assert "plant.basis was odd and is periodic" in done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format_version"], summary["status"], summary["J"]) == (1, "diverged", None)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [DCONET, "run", "paper", *QUICK, "--out", tmp_path]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stderr=theirs, env=environment, check=True, timeout=60)
    shown = os.read(ours, 2**16).decode()
    os.close(ours)
    os.close(theirs)
    assert "100%" in shown


@pytest.mark.parametrize(
    ("modules", "allowed"),
    [
        ("dconet.nodes", {"numpy"}),
        ("dconet.launch.cli", {"typer", "click", "shellingham", "annotated_doc"}),
    ],
    ids=["the class of an observer", "the command line"],
)
def test_what_starts_often_imports_little(modules, allowed, tmp_path):
    script = (
        f"import sys; before = set(sys.modules); import {modules}\n"
        "for name in set(sys.modules) - before:\n"
        "    if 'site-packages' in (getattr(sys.modules[name], '__file__', '') or ''):\n"
        "        print(sys.modules[name].__spec__.name.split('.')[0])"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path)
    assert set() < set(loaded.split()) <= allowed
