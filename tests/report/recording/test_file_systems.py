"""Results folders on file systems that lack something, and with two writers."""

import errno
import fcntl
import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support import assert_same_bits

from dconet.core import DconetError, InputError
from dconet.launch import Network, run, sweep
from dconet.launch.sweeps.planning.experiment import load_experiment
from dconet.launch.sweeps.planning.plan import make_plan
from dconet.launch.sweeps.writer import open_writer
from dconet.report import open_result, open_sweep
from dconet.report.recording.folder_lock import LOCK

SHORT = {"run.duration": "20ms"}
QUIET = {"engine": "inline", "report": False}


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def nfs_lock(file, operation, real=fcntl.flock):
    """NFS gives an exclusive lock only on a file that is open for writing."""
    if fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")
    real(file, operation)


@pytest.fixture(params=[fcntl.flock, nfs_lock, failing(errno.ENOLCK)], ids=["local", "nfs", "none"])
def _locks(request, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", request.param)


def sweep_writer(out, force=False):
    plan = make_plan(load_experiment("paper", {}, SHORT, {}, seeds=2), "inline")
    return open_writer(plan, out, force, search=False)


@pytest.mark.usefixtures("_locks")
def test_nothing_else_writes_in_the_folder_of_a_live_run(go, tmp_path):
    out = tmp_path / "live"
    with Network("paper", SHORT, engine="inline", out=out) as network:
        network.step(5)
        for intrude in (
            lambda: open_result(out),
            lambda: run("paper", SHORT, out=out, force=True, **QUIET),
            lambda: sweep("paper", SHORT, seeds=2, out=out, force=True),
        ):
            with pytest.raises(InputError, match=r"a run .*still writing"):
                intrude()
        network.run()
    assert_same_bits(network.close(), go("paper", SHORT))
    assert sorted(os.listdir(out)) == ["run.nc", "scenario.json", "summary.json"]


@pytest.mark.usefixtures("_locks")
def test_a_run_never_takes_the_folder_of_a_sweep(tmp_path):
    with sweep_writer(tmp_path), pytest.raises(InputError, match=r"a sweep .*still writing"):
        run("paper", SHORT, out=tmp_path, force=True, **QUIET)
    with pytest.raises(InputError, match="holds a sweep"):
        run("paper", SHORT, out=tmp_path, force=True, **QUIET)
    assert sorted(os.listdir(tmp_path)) == ["points.json", "results.csv", "sweep.json"]


def test_without_locks_a_run_is_recovered_only_if_its_process_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOSYS))
    with Network("paper", SHORT, engine="inline", out=tmp_path / "live") as network:
        network.step(5)
        killed = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    job, host, _ = json.loads((killed / LOCK).read_text())
    gone = int(subprocess.check_output([sys.executable, "-Sc", "import os; print(os.getpid())"]))
    (killed / LOCK).write_text(json.dumps([job, "elsewhere", gone]))
    with pytest.raises(InputError, match=f"on elsewhere.*delete .*{LOCK}"):
        open_result(killed)
    (killed / LOCK).write_text(json.dumps([job, host, gone]))
    assert open_result(killed).summary["ticks"] == 5


@pytest.mark.parametrize("number", [errno.EOPNOTSUPP, errno.EINVAL])
def test_reserving_room_and_syncing_are_optional(go, tmp_path, monkeypatch, number):
    for name in ("posix_fallocate", "fsync"):
        monkeypatch.setattr(os, name, failing(number), raising=False)
    assert go("paper", SHORT).dataset().time.size == 21
    with sweep_writer(tmp_path / "sweep") as writer:
        writer.add([{"row": 1, "status": "completed"}])
    assert len(list(open_sweep(tmp_path / "sweep").rows())) == 1
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=100))
    with pytest.raises(DconetError, match=r"No space left.*kept in run\.partial"):
        go("paper", SHORT)


@pytest.mark.parametrize("call", ["mkdir", "replace", "fsync"])
def test_a_full_disk_at_the_start_of_a_sweep_is_named_with_the_fix(tmp_path, monkeypatch, call):
    out = tmp_path / "sweep"
    with monkeypatch.context() as patch:
        patch.setattr(os, call, failing(errno.ENOSPC))
        with pytest.raises(DconetError, match=f"{out}: No space left on device; free some space"):
            sweep("paper", SHORT, seeds=2, out=out)
    with sweep_writer(out) as writer:
        assert writer.count == 0


def test_results_outlive_a_change_of_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with sweep_writer("sweep") as writer:
        writer.add([{"row": 1, "status": "completed"}])
    runs = [run("paper", SHORT, out="run", **QUIET), open_result("run")]
    sweeps = [writer.result, open_sweep("sweep")]
    with Network("paper", SHORT, engine="inline") as network:
        monkeypatch.chdir(tmp_path / "run")
        network.run()
    for result in (*runs, network.close()):
        assert (result.dataset().time.size, result.scenario().run.ticks) == (21, 20)
    assert [len(list(result.rows())) for result in sweeps] == [1, 1]


def test_every_variable_of_a_recording_has_its_unit(go):
    data = go("paper", SHORT | {"links.delay": "3ms"}).dataset()
    assert [name for name in data if name.startswith("link_") and not data[name].attrs] == [
        "link_class"
    ]
    for name in ("link_mean_delay", "link_max_delay", "link_mean_age", "link_max_age"):
        assert data[name].units == "s"
        assert data[name].values == pytest.approx(0.003)
