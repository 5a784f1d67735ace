"""A Dask worker of the local cluster. It ends when its standard input closes."""

import asyncio
import gc
import json
import logging
import os
import shutil
import sys
import threading
from typing import Any

import dask.config
import distributed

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
_YOUNG_OBJECTS = 50_000  # between collections; the default spends a tenth of the imports on them


async def _serve(address: str, folder: str) -> None:
    options = {"nthreads": 1, "memory_limit": 0, "local_directory": folder, **LOOPBACK}
    async with distributed.Worker(address, **options) as worker:
        worker.http_server.stop()
        await worker.finished()


def main() -> None:
    brief = json.loads(sys.stdin.readline())
    sys.path += [entry for entry in brief["path"] if entry not in sys.path]
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    dask.config.set(SETTINGS)
    gc.set_threshold(_YOUNG_OBJECTS)

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        shutil.rmtree(brief["folder"], ignore_errors=True)
        os._exit(0)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        asyncio.run(_serve(brief["address"], brief["folder"]))
    finally:
        watcher.join(1)  # if the scheduler went with the command, there is tidying to do
        os._exit(1)  # a run may still be going in Dask's thread


if __name__ == "__main__":
    main()
