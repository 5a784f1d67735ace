"""The processes that a launcher starts on its own machine."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle
from typing import Any

from ....core.errors import DconetError
from ..roles import process_module

Child = subprocess.Popen[bytes]

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_LONGEST_FOLDER = 70  # bytes; a socket's whole path may have about 100


def ensure_descriptors(participants: int) -> None:
    """Raise the limit on open files if a run needs it. ZeroMQ aborts when it runs out."""
    needed = len(os.listdir("/dev/fd")) + 4 * participants + 32
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or needed <= soft:
        return
    if hard != resource.RLIM_INFINITY and needed > hard:
        raise DconetError(
            f"{participants} processes need {needed} file descriptors, but the limit is {hard}; "
            "raise it with `ulimit -n`, or use --engine inline"
        )
    resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))


def socket_folder() -> str:
    """A new folder that only its owner can enter."""
    short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
    return tempfile.mkdtemp(prefix="dconet-", dir=None if short else "/tmp")


def fate(child: Child) -> str:
    """How a child ended, as the end of a sentence."""
    code = child.returncode
    if code >= 0:
        return f"exited with code {code}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    return f"was killed by signal {-code}"


def cores_for(participants: int) -> Iterator[int | None]:
    """A core for each child in turn, if they outnumber the cores; otherwise None.

    A process and its ZeroMQ thread wake each other for every message, which is much cheaper
    on one core. Where there are cores to spare, the scheduler does better.
    """
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    return cycle(cores if 0 < len(cores) < participants else [None])


class Children:
    """Each child watches its standard input, and so cannot outlive the launcher."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._all: list[Child] = []

    def start(self, name: str, brief: dict[str, Any]) -> Child:
        # -P keeps the user's own plant.py or numpy.py off the path. The name is there for `ps`.
        # In a group of its own, a child does not get the terminal's Ctrl-C.
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", process_module(name), name],
            stdin=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            process_group=0,
        )
        self._all.append(child)
        assert child.stdin is not None
        with suppress(BrokenPipeError):
            line = json.dumps(brief | {"name": name, "folder": self._folder})
            child.stdin.write(line.encode() + b"\n")
            child.stdin.flush()
        return child

    @staticmethod
    def kill(child: Child) -> None:
        child.kill()
        child.wait()
        with suppress(BrokenPipeError):
            assert child.stdin is not None
            child.stdin.close()

    def close(self, grace: float) -> None:
        """Give those that were asked to stop some time, then kill what is left."""
        deadline = time.monotonic() + grace
        try:
            for child in self._all:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(max(0.0, deadline - time.monotonic()))
        finally:
            for child in self._all:
                self.kill(child)
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)
