"""Runs that are cut short, through the real command."""

import asyncio
import json
import os
import resource
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from support import alive, children_by_name, dconet, eventually, sets, started, wait_for_recording

from dconet.launch import run_async
from dconet.report import open_result


@contextmanager
def long_run(out, changes=None):
    """A run that is under way. When the block ends it must have left nothing behind."""
    with tempfile.TemporaryDirectory() as sockets:
        words = sets({"run.duration": "600s"} | (changes or {}))
        environment = os.environ | {"TMPDIR": sockets}
        with started("run", "paper", "--out", out, *words, env=environment) as launcher:
            wait_for_recording(out)
            children = children_by_name(launcher)
            assert len(children) == 6
            assert len(list(Path(sockets).glob("*/*"))) == 7
            yield launcher, children
            eventually(lambda: not any(alive(child.pid) for child in children.values()), 10)
        assert os.listdir(sockets) == []


def assert_recovered(go, out, status):
    assert dconet("report", out).returncode == 0
    result = open_result(out)
    assert result.summary["status"] == status
    assert result.summary["time"] > 0
    whole = go("paper", {"run.duration": result.summary["time"]}).dataset()
    for name in ("x", "xhat", "u"):
        assert result.dataset()[name].equals(whole[name])
    assert sorted(os.listdir(out)) == ["report.html", "run.nc", "scenario.json", "summary.json"]


@pytest.mark.parametrize("victim", ["plant", "node-3", "controller"])
def test_a_killed_process_ends_the_run_and_is_named(go, tmp_path, victim):
    with long_run(tmp_path / "out") as (launcher, children):
        children[victim].kill()
        errors = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == 1
    assert f"{victim} (pid {children[victim].pid}) was killed by SIGKILL" in errors
    assert "Traceback" not in errors
    assert_recovered(go, tmp_path / "out", "failed")


def test_a_frozen_process_is_named_after_the_timeout(go, tmp_path):
    with long_run(tmp_path / "out", {"run.timeout": "2s"}) as (launcher, children):
        children["node-2"].suspend()
        errors = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == 1
    assert f"error: node-2 (pid {children['node-2'].pid}) gave no sign of life for 2 s" in errors
    assert_recovered(go, tmp_path / "out", "failed")


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_stopped_launcher_leaves_nothing_but_its_recording(go, tmp_path, number, code):
    with long_run(tmp_path / "out") as (launcher, _):
        assert "still writing" in dconet("report", tmp_path / "out").stderr
        launcher.send_signal(number)
        errors = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == code
    assert "Traceback" not in errors
    if number == signal.SIGKILL:
        with (tmp_path / "out" / "run.partial").open("ab") as spool:
            spool.write(b"\x82\xa6pie")  # as if the kill had come in the middle of a write
    assert_recovered(go, tmp_path / "out", "interrupted")


@pytest.mark.asyncio
async def test_cancelling_an_async_run_ends_its_processes(tmp_path):
    task = asyncio.create_task(run_async("paper", {"run.duration": "600s"}, out=tmp_path))
    await asyncio.to_thread(wait_for_recording, tmp_path)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["status"] == "interrupted"
    assert [alive(pid) for pid in summary["processes"].values()] == [False] * 6


def limited(kind, most):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (most, most))}


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_no_room_to_write_is_a_plain_error_that_keeps_the_recording(go, tmp_path, engine):
    out = tmp_path / "out"
    words = ["run", "paper", "--engine", engine, "--set", "run.duration=60s", "--out", out]
    done = dconet(*words, **limited(resource.RLIMIT_FSIZE, 5_000_000))
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert_recovered(go, out, "failed")


def test_too_few_file_descriptors_are_a_plain_error(tmp_path):
    done = dconet("run", "paper", "--out", tmp_path, **limited(resource.RLIMIT_NOFILE, 24))
    assert done.returncode == 1
    assert "ulimit -n" in done.stderr
    assert "Traceback" not in done.stderr


REALTIME = {"run.clock": "realtime", "run.period": "5ms"}


def test_in_real_time_the_others_outlive_a_node(tmp_path):
    with long_run(tmp_path, REALTIME | {"run.duration": "5s"}) as (launcher, children):
        children["node-3"].kill()
        errors = launcher.communicate(timeout=60)[1]
    assert launcher.returncode == 0
    assert "node-3" in errors
    last = open_result(tmp_path).dataset().isel(time=-1)
    assert last.time == 5
    assert np.isnan(last.xhat.values[:, 0]).tolist() == [False, False, True, False]
