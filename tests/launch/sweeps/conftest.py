import csv
import itertools
import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import distributed
import pytest
from support import eventually

from dconet.launch import sweep

# A law that works, raises, crashes its process, or waits for ever unless `gate` exists.
LAW = """
import os, pathlib, threading

class Law:
    def __init__(self, model, act="work", gate=""):
        if act == "raise":
            raise ValueError("=no luck")
        if act == "crash":
            os._exit(3)
        if act == "wait" and not os.path.exists(gate):
            pathlib.Path(gate + ".pid").write_text(f"{os.getpid()}\\n")
            threading.Event().wait()

    def step(self, tick, *heard):
        return [0.5, -0.5]
"""


@contextmanager
def _dask(program, *arguments, folder):
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *map(str, arguments)]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _cluster(folder):
    """Dask's own scheduler and two of its own worker processes."""

    def address():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    file = folder / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            _dask("scheduler", "--port", 0, "--scheduler-file", file, folder=folder)
        )
        options = eventually(address), "--no-nanny", "--nthreads", 1, "--local-directory", folder
        workers = [stack.enter_context(_dask("worker", *options, folder=folder)) for _ in "ab"]
        with distributed.Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address(), scheduler=scheduler, workers=workers)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with _cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def doomed_cluster(tmp_path_factory):
    with _cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def swept(cluster, tmp_path):
    """Sweeps on the module's cluster, by default in a fresh folder and without a report."""
    numbers = itertools.count()

    def swept(*arguments, call=sweep, **options):
        usual = {"out": tmp_path / f"sweep-{next(numbers)}", "report": False}
        return call(*arguments, scheduler=cluster.address, **usual | options)

    return swept


@pytest.fixture
def law(tmp_path):
    """The changes that put LAW in a short run, and a call that waits until one is held up."""
    file, gate = tmp_path / "law.py", tmp_path / "gate"
    file.write_text(LAW)

    def held():
        note = gate.with_suffix(".pid")
        eventually(lambda: note.exists() and note.read_text().endswith("\n"))
        gate.touch()
        return int(note.read_text())

    changes = {
        "run.duration": "50ms",
        "controller.law": f"{file}:Law",
        "controller.law.options.gate": str(gate),
    }
    return SimpleNamespace(file=file, changes=changes, held=held, act="controller.law.options.act")


@pytest.fixture
def table():
    """results.csv as anybody's program would read it."""

    def table(folder):
        with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return table
