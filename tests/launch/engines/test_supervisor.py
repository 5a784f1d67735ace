"""Runs that are cut short, through the real command."""

import asyncio
import json
import os
import resource
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from support import (
    alive,
    children_by_name,
    dconet,
    eventually,
    fork_server,
    sets,
    started,
    wait_for_recording,
)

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
            family = [fork_server(launcher), *children.values()]
            assert len(list(Path(sockets).glob("*/*"))) == 7
            yield launcher, children
            eventually(lambda: not any(alive(each.pid) for each in family), 10)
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
    assert "stopped by a signal" in errors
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


def test_the_death_of_the_participants_parent_ends_the_run_and_is_named(go, tmp_path):
    with long_run(tmp_path / "out") as (launcher, children):
        server = fork_server(launcher)
        children["node-2"].suspend()  # so that it cannot leave by itself
        server.kill()
        errors = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == 1
    assert f"parent process (pid {server.pid}) was killed by SIGKILL" in errors
    assert_recovered(go, tmp_path / "out", "failed")


def test_participants_leave_when_launcher_and_parent_die_together(tmp_path):
    with long_run(tmp_path) as (launcher, _):
        server = fork_server(launcher)
        server.suspend()
        launcher.send_signal(signal.SIGSTOP)
        server.kill()
        launcher.kill()


def test_participants_are_outside_the_group_that_gets_the_terminals_ctrl_c(tmp_path):
    with long_run(tmp_path) as (launcher, children):
        assert os.getpgid(launcher.pid) not in {os.getpgid(c.pid) for c in children.values()}
        launcher.kill()


# In the fork server, the import of the compiled code says so, and lasts until a file is there.
SLOW_IMPORT = """
import logging, os, sys, time

class Slow:
    def find_spec(self, name, *_):
        if name == "dconet.launch.engines.roles" and sys.orig_argv[-1].endswith("fork_server"):
            logging.getLogger("dconet").info("Taking a while.")
            while not os.path.exists(os.path.join(os.path.dirname(__file__), "enough")):
                time.sleep(0.01)

sys.meta_path.insert(0, Slow())
"""


@contextmanager
def warming_up(folder, changes=None):
    """A run that is waiting for its compiled code, and must leave nothing behind."""
    (folder / "sitecustomize.py").write_text(SLOW_IMPORT)
    with tempfile.TemporaryDirectory() as sockets:
        environment = os.environ | {"TMPDIR": sockets, "PYTHONPATH": str(folder)}
        words = ["--no-report", "--out", folder / "out", *sets(changes or {})]
        with started("run", "paper", *words, env=environment) as launcher:
            assert "Taking a while.\n" in launcher.stderr
            server = fork_server(launcher)
            assert os.listdir(sockets)
            yield launcher
            eventually(lambda: not alive(server.pid), 10)
        assert os.listdir(sockets) == []


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_launcher_stopped_during_the_warm_up_leaves_nothing(tmp_path, number, code):
    with warming_up(tmp_path) as launcher:
        launcher.send_signal(number)
        errors = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == code
    assert "Traceback" not in errors


KILLED_AT_ONCE = """
import os, sys

def mkdir(path, *more, real=os.mkdir, **options):
    real(path, *more, **options)
    if os.path.basename(path).startswith("dconet-") and "run" in sys.argv:
        os.kill(os.getpid(), 9)

os.mkdir = mkdir
"""


def test_a_launcher_killed_the_moment_that_its_socket_folder_exists_leaves_nothing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(KILLED_AT_ONCE)
    with tempfile.TemporaryDirectory() as sockets:
        environment = os.environ | {"TMPDIR": sockets, "PYTHONPATH": str(tmp_path)}
        assert dconet("run", "paper", cwd=tmp_path, env=environment).returncode == -9
        eventually(lambda: not os.listdir(sockets), 10)


def test_the_warm_up_counts_against_no_timeout(tmp_path):
    changes = {"run.duration": "10ms", "run.timeout": "2s", "run.start_timeout": "2s"}
    with warming_up(tmp_path, changes) as launcher:
        with pytest.raises(subprocess.TimeoutExpired):
            launcher.wait(3.5)
        (tmp_path / "enough").touch()
        errors = launcher.communicate(timeout=120)[1]
    assert launcher.returncode == 0, errors


DRAWS = """
import random
import numpy as np
from dconet.nodes import Observer

class Draws(Observer):
    def step(self, tick, *_):
        if tick == 0:
            print("drew", random.random(), np.random.random())
        return np.zeros(2)
"""


def test_forks_share_no_random_state_and_what_they_print_arrives(tmp_path):
    (tmp_path / "draws.py").write_text(DRAWS)
    (tmp_path / "sitecustomize.py").write_text("import numpy.random, random")
    words = sets({"observer.code": f"{tmp_path}/draws.py:Draws", "run.duration": "5ms"})
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUNBUFFERED": ""}
    done = dconet("run", "paper", *words, "--no-report", cwd=tmp_path, env=environment)
    draws = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("drew")]
    assert len(set(np.ravel(draws))) == 8, done.stderr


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
