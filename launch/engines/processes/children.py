"""What a launcher's child processes need of the operating system, and how they end."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle

from ....network.transport.descriptors import allow_descriptors

Child = subprocess.Popen[bytes]

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_LONGEST_FOLDER = 70  # bytes; a socket's whole path may have about 100


def ensure_descriptors(participants: int) -> None:
    allow_descriptors(4 * participants + 32, f"{participants} processes")


def open_standard_streams() -> None:
    """Put the null device in place of a closed one, or the next file would take its number."""
    for number, (name, mode) in enumerate((("stdin", "r"), ("stdout", "w"), ("stderr", "w"))):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # the lowest free number
            stream = open(number, mode, errors="replace", closefd=False)  # noqa: SIM115
            setattr(sys, name, stream)


def private_folder_name() -> str:
    """A temporary folder that does not exist yet, and whose name nobody can guess.

    Tell the process that will remove it before making it, so that a kill cannot leave it behind.
    """
    parent = tempfile.gettempdir()
    short = len(os.fsencode(parent)) <= _LONGEST_FOLDER
    return os.path.join(parent if short else "/tmp", f"dconet-{os.urandom(6).hex()}")


def fate(code: int) -> str:
    """How a child ended, as the end of a sentence."""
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


def kill(child: Child) -> None:
    """End a child that reads from a pipe, and wait for it."""
    child.kill()
    child.wait()
    with suppress(BrokenPipeError):
        assert child.stdin is not None
        child.stdin.close()
