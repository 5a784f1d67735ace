"""One writer at a time in a results folder: a run, a sweep, or the recovery of a run.

The lock is on a hidden file that is open for writing, as NFS requires. The file also names its
holder, which serves in place of the lock on a file system that has no locks.
"""

import fcntl
import json
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ...core.errors import InputError

LOCK = ".dconet.lock"


class FolderLock:
    """It is taken when it is made. `job` says to others who is writing: "run" or "sweep"."""

    def __init__(self, folder: Path, job: str) -> None:
        self.folder = folder.absolute()
        self._path = self.folder / LOCK
        while True:
            self._file = open(self._path, "a+b", buffering=0)  # noqa: SIM115
            try:
                if refusal := self._take(job):
                    raise InputError(f"{folder}: {refusal}")
                with suppress(FileNotFoundError):  # the last holder may have just removed it
                    if os.path.samestat(os.fstat(self._file.fileno()), self._path.stat()):
                        break
            except BaseException:
                self._file.close()
                raise
            self._file.close()
        with suppress(OSError):  # on a full disk the lock still holds
            self._file.truncate(0)
            self._file.write(json.dumps([job, socket.gethostname(), os.getpid()]).encode())

    def _take(self, job: str) -> str | None:
        """The reason why the folder cannot be had, if there is one."""
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            other = (self._holder() or ["job"])[0]
            writer = f"another {job} is" if other == job == "sweep" else f"a {other} is still"
            return f"{writer} writing here; wait for it to end"
        except OSError:
            match self._holder():
                case other, host, int(pid) if host != socket.gethostname() or _exists(pid):
                    return (
                        f"a {other} (process {pid} on {host}) may be still writing here, and this "
                        f"file system has no locks to tell; if it has ended, delete {self._path}"
                    )
        return None

    def _holder(self) -> list[Any]:
        with suppress(OSError, ValueError, TypeError):
            self._file.seek(0)
            return list(json.loads(self._file.read(1024)))
        return []

    def release(self) -> None:
        if not self._file.closed:
            with suppress(OSError):
                self._path.unlink()
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True
