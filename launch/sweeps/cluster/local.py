"""A Dask cluster of our own, on the loopback interface: a scheduler here, and worker processes.

The workers are plain children. Those of `multiprocessing` would import the user's script again,
and could outlive a command that is killed.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dask.config
import distributed

from ....core.errors import DconetError
from ...engines.processes.children import ONE_THREAD, Child, ensure_descriptors, fate, kill
from . import worker

_FALSE_STARTS = 3  # for each worker, while none has ever joined


class _Scheduler(distributed.Scheduler):
    async def start_unsafe(self) -> Any:
        started = await super().start_unsafe()
        self.http_server.stop()
        return started


def ensure_room(workers: int) -> None:
    """Short of file descriptors, Dask waits for ever."""
    try:
        ensure_descriptors(2 * workers)
    except DconetError:
        raise DconetError(
            "too few file descriptors for a cluster; raise `ulimit -n`, or lower --workers"
        ) from None


class LocalWorkers:
    def __init__(self, address: str, folder: str) -> None:
        self.address, self.wanted = address, 0
        self._folder = folder
        self._children: list[Child] = []
        self._joined, self._false_starts = False, 0

    def keep(self, joined: int) -> None:
        """Start workers until there are as many as are wanted, replacing any that died."""
        self._joined |= joined > 0
        for child in [child for child in self._children if child.poll() is not None]:
            self._children.remove(child)
            kill(child)
            self._false_starts += not self._joined
            if self._false_starts >= _FALSE_STARTS * self.wanted:
                raise DconetError(f"no Dask worker would start; the last {fate(child.returncode)}")
        while len(self._children) < self.wanted:
            self._start()

    def _start(self) -> None:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__],
            stdin=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"TMPDIR": self._folder},
            process_group=0,
        )
        self._children.append(child)
        brief = {"address": self.address, "folder": self._folder, "path": list(map(str, sys.path))}
        with suppress(BrokenPipeError):
            assert child.stdin is not None
            child.stdin.write(json.dumps(brief).encode() + b"\n")
            child.stdin.flush()

    def close(self) -> None:
        while self._children:
            kill(self._children.pop())


@contextmanager
def local_cluster() -> Iterator[LocalWorkers]:
    scheduler = {"cls": _Scheduler, "options": worker.LOOPBACK}
    with (
        dask.config.set(worker.SETTINGS),
        tempfile.TemporaryDirectory(prefix="dconet-", ignore_cleanup_errors=True) as folder,
        distributed.SpecCluster(scheduler=scheduler, silence_logs=False) as cluster,  # type: ignore[no-untyped-call]
    ):
        workers = LocalWorkers(cluster.scheduler_address, folder)
        try:
            yield workers
        finally:
            workers.close()
