"""Commands in the surroundings that a notebook, an old terminal or a scheduler gives them."""

import io
import json
import os
import subprocess
import sys

import pytest
from support import DCONET

from dconet.launch.cli import console

RUN = [DCONET, "run", "paper", "--set", "run.duration=20ms", "--out", "out"]
ABSENT_BACKEND = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def test_a_notebooks_backend_and_latin_1_output(tmp_path):
    environment = os.environ | ABSENT_BACKEND | {"PYTHONIOENCODING": "latin-1"}
    command = [*RUN, "--engine", "inline", "--set", "name=é"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(b"\xe9: completed")
    assert b"||U||" in done.stdout
    assert (tmp_path / "out/report.html").is_file()


@pytest.mark.parametrize("given", ["no-such-backend", "svg"])
def test_plotting_keeps_a_backend_that_works(given):
    script = (
        "import os, dconet.report.plotting, matplotlib\n"
        "print(os.environ['MPLBACKEND'], dict.get(matplotlib.rcParams, 'backend'))"
    )
    environment = os.environ | {"MPLBACKEND": given}
    said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert said.split()[0] == given
    assert (said.split()[1] == given) == (given == "svg")


def test_a_run_with_every_standard_stream_closed(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import os\nfrom dconet.nodes import ConsensusObserver as Loud\n"
        "os.write(1, b'junk'); os.write(2, b'junk'); print('junk')"
    )
    command = [*RUN, "--no-report", "--set", "observer=loud.py:Loud"]
    shell = ["bash", "-c", 'exec "$@" <&- >&- 2>&-', "bash", *command]
    assert subprocess.run(shell, cwd=tmp_path, timeout=200).returncode == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "completed"


def test_a_reader_that_has_left_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([DCONET, "--version"], stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("encoding", ["ascii", "latin-1", "cp1252"])
def test_symbols_are_spelled_out_and_json_stays_json(monkeypatch, encoding):
    written = io.BytesIO()
    for name, buffer in (("stdout", written), ("stderr", io.BytesIO())):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(buffer, encoding))
    console.prepare_streams()
    data = {"note": "“κ₁” é 𝑥"}
    console.say("ρ ≤ κ₁ ‖x̂‖ 温")
    console.say_json(json.dumps(data, ensure_ascii=False))
    text, document = written.getvalue().splitlines()
    assert text == rb"rho <= kappa1 ||xhat|| \u6e29"
    assert json.loads(document) == data
