"""Where compiled functions are kept, and who may write there.

Numba notices a change to a function's own file, but not to the files of the functions that it
calls. So each module's functions are kept in a folder named after all the source that they use.
"""

import fcntl
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numba

from ..user_cache import user_cache

_QUIET_WAIT = 3.0  # seconds; a process that only loads a function holds the lock for far less


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "dconet")
    yield Path(__file__).with_name("__pycache__")
    yield user_cache() / "compiled"
    # The cache holds code, so a shared place will do only if the folder there is this user's own.
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"dconet-compiled-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        if (status := private.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


@cache
def _root() -> Path | None:
    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _digest(module: str) -> str:
    """Of a module's source, and of the constants and compiled functions that it imports."""
    names = vars(sys.modules[module])
    parts = [Path(names["__file__"]).read_bytes(), numba.__version__.encode()]
    for name, value in names.items():
        if isinstance(value, int | float):
            parts.append(f"{name}={value}".encode())
        elif numba.extending.is_jitted(value) and value.__module__ != module:
            parts.append(_digest(value.__module__).encode())
    return hashlib.sha256(b"\n".join(parts)).hexdigest()[:16]


@contextmanager
def cache_folder(module: str, waiting: Callable[[], None]) -> Iterator[Path | None]:
    """A module's folder, locked so that only one process compiles; None if there can be none.

    `waiting` is called while another process takes long over it.
    """
    root, lock = _root(), None
    with suppress(OSError):
        if root:
            compiler = _digest(f"{__package__}.compiler")[:4]
            folder = root / f"{module.removeprefix('dconet.')}-{compiler}{_digest(module)}"
            folder.mkdir(exist_ok=True)
            lock = (folder / "lock").open("ab")
    if lock is None:
        yield None
        return
    with lock:
        patience = time.monotonic() + _QUIET_WAIT
        while not _take(lock.fileno()):
            if time.monotonic() > patience:
                waiting()
            time.sleep(0.02)
        yield folder


def _take(lock: int) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # a file system without locks: Numba's writes are atomic, so only time is lost
    return True
