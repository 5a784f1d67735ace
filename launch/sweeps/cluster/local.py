"""A Dask cluster of our own, on the loopback interface: a scheduler here, and worker processes.

The workers are plain children. Those of `multiprocessing` would import the user's script again,
and could outlive a command that is killed.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dask.config
import distributed
import psutil

from ....core.errors import DconetError
from ...engines.processes.children import (
    ONE_THREAD,
    ensure_descriptors,
    fate,
    kill,
    private_folder_name,
)
from ...engines.recorder import log
from . import worker

_FALSE_STARTS = 3  # for each worker, while none has ever joined
_FROZEN_SECONDS = 10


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


class _Worker:
    """A worker's process. It makes its own temporary folder, so a kill cannot leave one behind."""

    def __init__(self, address: str) -> None:
        self._folder = private_folder_name()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__],
            stdin=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            process_group=0,
        )
        self._used, self._idle, self._looked = 0.0, 0.0, time.monotonic()
        brief = {"address": address, "folder": self._folder, "path": list(map(str, sys.path))}
        with suppress(BrokenPipeError):
            assert self.process.stdin is not None
            self.process.stdin.write(json.dumps(brief).encode() + b"\n")
            self.process.stdin.flush()

    def is_frozen(self) -> bool:
        """Even an idle worker uses the processor all the time, for its heartbeats.

        A busy one may send none, so they cannot tell. A long gap between two looks counts for
        little, since this process may have been suspended together with the worker.
        """
        if (gap := time.monotonic() - self._looked) > 0.4:
            self._looked += gap
            with suppress(psutil.Error):
                used = sum(psutil.Process(self.process.pid).cpu_times()[:2])
                self._idle = self._idle + min(gap, 1) if used == self._used else 0
                self._used = used
        return self._idle > _FROZEN_SECONDS

    def end(self) -> None:
        kill(self.process)
        shutil.rmtree(self._folder, ignore_errors=True)


class LocalWorkers:
    def __init__(self, address: str) -> None:
        self.address, self.wanted = address, 0
        self._workers: list[_Worker] = []
        self._joined, self._false_starts = False, 0

    def keep(self, joined: int) -> None:
        """Start workers until there are as many as are wanted, replacing any that died or froze."""
        self._joined |= joined > 0
        for each in list(self._workers):
            if each.process.poll() is None:
                if not each.is_frozen():
                    continue
                log.warning(
                    "warning: a worker (pid %d) has been stopped or frozen for %d s; replacing it.",
                    each.process.pid,
                    _FROZEN_SECONDS,
                )
            self._workers.remove(each)
            each.end()
            self._false_starts += not self._joined
            if self._false_starts >= _FALSE_STARTS * self.wanted:
                raise DconetError(
                    f"no Dask worker would start; the last {fate(each.process.returncode)}. "
                    "Check that there is free memory, and free space for temporary files"
                )
        while len(self._workers) < self.wanted:
            self._workers.append(_Worker(self.address))

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()


@contextmanager
def local_cluster() -> Iterator[LocalWorkers]:
    scheduler = {"cls": _Scheduler, "options": worker.LOOPBACK}
    with (
        dask.config.set(worker.SETTINGS),
        distributed.SpecCluster(scheduler=scheduler, silence_logs=False) as cluster,  # type: ignore[no-untyped-call]
    ):
        workers = LocalWorkers(cluster.scheduler_address)
        try:
            yield workers
        finally:
            workers.close()
