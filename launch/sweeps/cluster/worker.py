"""A Dask worker of the local cluster. It ends when its standard input closes."""

import asyncio
import gc
import json
import logging
import os
import shutil
import sys
import tempfile
import threading
from typing import Any

import dask.config
import distributed

from ...engines.processes.children import open_standard_streams

LOOPBACK: dict[str, Any] = {
    "host": "127.0.0.1",
    "port": 0,
    "protocol": "tcp",
    "dashboard": False,
    "dashboard_address": "127.0.0.1:0",  # Dask always opens this port; it is closed at once
}
SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # a busy machine is no reason to drop a worker
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
}
_dask: Any = distributed  # much of it has no type annotations
_YOUNG_OBJECTS = 50_000  # between collections; the default spends a tenth of the imports on them


async def _serve(address: str, folder: str, watcher: threading.Thread) -> None:
    options = {"nthreads": 1, "memory_limit": 0, "local_directory": folder, **LOOPBACK}
    worker = _dask.Worker(address, **options)
    watcher.start()  # only now, because Dask would make the folder again if it were removed
    async with worker:
        worker.http_server.stop()
        await worker.finished()


def main() -> None:
    open_standard_streams()
    if not (line := sys.stdin.readline()):
        return
    brief = json.loads(line)
    sys.path += [entry for entry in brief["path"] if entry not in sys.path]
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    dask.config.set(SETTINGS)
    gc.set_threshold(_YOUNG_OBJECTS)

    def leave(code: int) -> None:
        shutil.rmtree(brief["folder"], ignore_errors=True)
        os._exit(code)  # a run may still be going in Dask's thread

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        leave(0)

    try:
        os.mkdir(brief["folder"], 0o700)
        os.environ["TMPDIR"] = tempfile.tempdir = brief["folder"]
        watcher = threading.Thread(target=watch, daemon=True)
        asyncio.run(_serve(brief["address"], brief["folder"], watcher))
    finally:
        leave(1)


if __name__ == "__main__":
    main()
