"""What tests of real processes share. Every wait has a deadline."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[1]
DCONET = str(Path(sys.executable).with_name("dconet"))


def dconet(*arguments, **options):
    command = [DCONET, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@contextmanager
def started(*arguments, prefix=(), **options):
    """A dconet command in the background, which is gone when the block ends."""
    command = [*prefix, DCONET, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def sets(changes):
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def fork_server(launcher):
    """The parent of a launcher's participants, once it has been started."""
    [server] = eventually(psutil.Process(launcher.pid).children)
    return server


def children_by_name(launcher):
    """The participants' processes, by the last word that `ps` shows."""
    return {child.cmdline()[-1]: child for child in fork_server(launcher).children()}


def wait_for_recording(folder, size=300_000):
    """Returns once a run has spooled a few hundred ticks."""
    spool = folder / "run.partial"
    eventually(lambda: spool.exists() and spool.stat().st_size > size)


def join_address(launcher):
    """The address that a launcher prints when it waits for an external participant."""
    for line in launcher.stderr:
        if found := re.search(r"to join at (\S+)", line):
            return found[1]
    raise AssertionError("the launcher ended without waiting for anybody")


def assert_same_bits(a, b, names=None):
    a, b = a.dataset(), b.dataset()
    assert set(a) == set(b)
    for name in names or a:
        assert a[name].equals(b[name]), name


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
