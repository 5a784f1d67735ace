"""A sweep goes on, or says why not, when a part of its cluster stops without dying."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import alive

from dconet.core import DconetError
from dconet.launch import sweep
from dconet.launch.sweeps.cluster import connection, heartbeats, local


def sweep_with_a_stopped_worker(law, out, **options):
    with ThreadPoolExecutor() as pool:
        vary = {law.act: "wait,a"}
        going = pool.submit(
            sweep, "paper", law.changes, vary=vary, out=out, report=False, **options
        )
        os.kill(pid := law.held(), signal.SIGSTOP)
        assert [row["status"] for row in going.result(timeout=200).rows()] == ["completed"] * 2
    return pid


def test_a_stopped_local_worker_is_replaced(law, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(local, "_FROZEN_SECONDS", 3)
    pid = sweep_with_a_stopped_worker(law, tmp_path / "out", workers=1)
    assert f"(pid {pid}) has been stopped or frozen" in caplog.text
    assert not alive(pid)


def test_on_another_cluster_a_stopped_worker_is_passed_over_and_a_stopped_scheduler_is_an_error(
    doomed_cluster, law, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(heartbeats, "_LOOK_SECONDS", 0.3)
    address = doomed_cluster.address
    pid = sweep_with_a_stopped_worker(law, tmp_path / "out", scheduler=address)
    assert "has not answered" in caplog.text
    assert alive(pid)

    def stop_the_scheduler(*_):
        monkeypatch.setattr(connection, "_QUESTION_SECONDS", 0.2)
        doomed_cluster.scheduler.send_signal(signal.SIGSTOP)

    next(worker for worker in doomed_cluster.workers if worker.pid == pid).kill()
    options = {"scheduler": address, "out": tmp_path / "lost", "progress": stop_the_scheduler}
    with pytest.raises(DconetError, match="lost the Dask scheduler: it did not answer"):
        sweep("paper", law.changes, seeds=3, **options)


FORKING = """
import multiprocessing
from dconet.launch import sweep

def seeds(count):
    result = sweep("paper", {"run.duration": "10ms"}, seeds=count, workers=1, report=False)
    return [row["seed"] for row in result.rows()]

print(seeds(1))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(seeds, [2]).get(timeout=120))
"""


def test_a_forked_process_can_sweep_after_its_parent_has(tmp_path):
    command = [sys.executable, "-c", FORKING]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=220)
    assert (done.returncode, done.stdout) == (0, "[0]\n[0, 1]\n"), done.stderr
