"""Who loads the compiled code, and that a long call of it can be interrupted."""

import json
import signal
import subprocess
import sys

LAUNCH = """
import sys
from dconet.launch import run
result = run("paper", {"run.duration": "5ms"}, out="out", report=False)
print(result.summary["status"], "numba" in sys.modules)
"""

ENDLESS = """
import signal
from dconet.launch import run
signal.signal(signal.SIGINT, signal.default_int_handler)
changes = {"run.duration": "100000s", "run.stride": 100000}
run("paper", changes, out="out", engine="inline", progress=lambda done, _: print(done, flush=True))
"""


def test_the_launcher_of_processes_does_not_load_numba(tmp_path):
    shown = subprocess.check_output([sys.executable, "-c", LAUNCH], text=True, cwd=tmp_path)
    assert shown.split() == ["completed", "False"]


def test_ctrl_c_ends_a_long_run_in_one_process_and_keeps_its_recording(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", ENDLESS], cwd=tmp_path, **pipes) as process:
        try:
            while int(process.stdout.readline()) < 200_000:
                pass
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        finally:
            process.kill()
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["status"] == "interrupted"
    assert 100 <= summary["time"] < 100_000
