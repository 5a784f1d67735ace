"""The command and its processes: killed, interrupted, and left to finish."""

import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from support import alive, dconet, eventually, sets, started

from dconet.core import DconetError
from dconet.launch import sweep
from dconet.report.recording.sweep_folder import open_sweep

ACTS = "a,b,c,wait,d,e"


def test_the_reference_latency_sweep(tmp_path, table):
    vary = "links.delay=0ms:120ms:10ms"
    done = dconet("sweep", "paper", "--vary", vary, "--set", "run.duration=20s", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "on all links: 97 ms" in done.stdout
    (folder,) = tmp_path.glob("results/paper-*")
    rows = table(folder)
    assert [float(row["links.delay"]) for row in rows] == [i / 100 for i in range(13)]
    assert [row["settled"] for row in rows[:9] + rows[10:]] == ["true"] * 9 + ["false"] * 3
    assert [row["predicted_stable"] for row in rows] == ["true"] * 10 + ["false"] * 3
    assert "97" in (folder / "report.html").read_text()


def test_a_killed_worker_loses_no_row_and_a_killed_scheduler_is_an_error(
    doomed_cluster, law, tmp_path, table
):
    def go(name, **options):
        usual = {"scheduler": doomed_cluster.address, "out": tmp_path / name, "report": False}
        return sweep("paper", law.changes, vary={law.act: ACTS}, **usual, **options)

    counts = []
    with ThreadPoolExecutor() as pool:
        going = pool.submit(go, "hit", progress=lambda done, total: counts.append(done))
        pid = law.held()
        next(worker for worker in doomed_cluster.workers if worker.pid == pid).kill()
        hit = going.result(timeout=120)
    assert counts == [1, 2, 3, 4, 5, 6]
    assert [row["status"] for row in hit.rows()] == ["completed"] * 6
    assert table(hit.folder) == table(go("calm").folder)
    with pytest.raises(DconetError, match="lost the Dask scheduler"):
        go("lost", progress=lambda done, total: doomed_cluster.scheduler.kill())
    assert table(tmp_path / "lost") == table(hit.folder)[:1]


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_command_leaves_nothing_and_resumes(law, tmp_path, table, how, code):
    def command(out):
        vary = ["--vary", f"{law.act}={ACTS}", "--workers", 2, "--no-report"]
        return "sweep", "paper", *sets(law.changes), *vary, "--out", tmp_path / out

    (scratch := tmp_path / "scratch").mkdir()
    with started(*command("hit"), env=os.environ | {"TMPDIR": str(scratch)}) as process:
        law.held()
        eventually(lambda: len(table(tmp_path / "hit")) == 5)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
        listening = [c for each in family for c in each.net_connections() if c.status == "LISTEN"]
        assert [c.laddr.ip for c in listening] == ["127.0.0.1"] * 3  # and so no dashboard
        process.send_signal(how)
        _, said = process.communicate(timeout=60)
    assert process.returncode == code
    assert said.startswith("Stopped. 5 rows are kept") if code == 130 else not said
    assert said.count("\n") <= 1
    eventually(lambda: not any(alive(each.pid) for each in family))
    assert not list(scratch.glob("dconet*"))
    resumed = dconet(*command("hit"))
    assert (resumed.returncode, resumed.stderr) == (
        0,
        f"Resuming {tmp_path}/hit, which has 5 rows\n",
    )
    assert [row[law.act] for row in table(tmp_path / "hit")] == ACTS.split(",")
    if how == signal.SIGKILL:
        assert dconet(*command("calm")).returncode == 0
        assert table(tmp_path / "hit") == table(tmp_path / "calm")


def test_a_run_that_kills_its_workers_fails_alone(law, tmp_path):
    vary = {law.act: "a,crash,b"}
    result = sweep("paper", law.changes, vary=vary, workers=2, out=tmp_path / "o", report=False)
    assert [row["status"] for row in result.rows()] == ["completed", "failed", "completed"]
    assert "died" in list(result.rows())[1]["reason"]


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [(resource.RLIMIT_FSIZE, 9000, "rows are kept"), (resource.RLIMIT_NOFILE, 16, "ulimit -n")],
)
def test_running_short_is_a_plain_error_and_loses_nothing(tmp_path, limit, value, message):
    changes = {"run.duration": "10ms", "links.loss": 0.2}
    command = "sweep", "paper", *sets(changes), "--seeds", 100, "--workers", 1, "--out", tmp_path
    done = dconet(*command, preexec_fn=lambda: resource.setrlimit(limit, (value, value)))
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert f" {len(list(open_sweep(tmp_path).rows()))} rows are kept" in done.stderr


def test_a_script_needs_no_main_guard_and_may_have_an_event_loop_as_a_notebook_does(tmp_path):
    (tmp_path / "script.py").write_text(
        "import asyncio\n"
        "from dconet.launch import sweep\n"
        "async def cell():\n"
        "    return sweep('paper', {'run.duration': '10ms'}, seeds=2, report=False)\n"
        "print([row['seed'] for row in asyncio.run(cell()).rows()])\n"
    )
    command = [sys.executable, "-W", "error", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, "[0, 1]\n", "")
