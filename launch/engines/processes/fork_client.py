"""The launcher's side of the fork server. It imports little, so that it can be started first."""

import logging
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import Any

from ....core.errors import DconetError
from .children import ONE_THREAD, fate

_POLL = 0.05
_PATIENCE = 10.0  # seconds for the server to do what takes it milliseconds


@dataclass
class Fork:
    """A participant's process. As in `subprocess`, a negative code is a signal."""

    pid: int
    returncode: int | None = None


class ForkClient:
    """It starts a server, which with all its forks cannot outlive the launcher."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            # -P keeps the user's own plant.py or numpy.py off the path. In a group of their
            # own, the server and its forks do not get the terminal's Ctrl-C.
            self._server = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.fork_server"],
                stdin=theirs.fileno(),
                env=os.environ | ONE_THREAD,
                process_group=0,
            )
        self._folder: str | None = None
        self._ready = False
        self._born: list[Fork] = []
        self._running: dict[int, Fork] = {}

    def adopt(self, folder: str | None) -> None:
        """Have the run's socket folder removed at the end."""
        self._folder = folder
        self._send("folder", folder)

    def wait_until_ready(self, check_cancelled: Callable[[], None]) -> None:
        """Without a limit, since the server may be compiling."""
        while not self._ready:
            check_cancelled()
            self.listen(_POLL)

    def load(self, name: str, check_cancelled: Callable[[], None]) -> None:
        """Have a server that is ready also load the compiled code of this participant's role."""
        self._ready = False
        self._send("load", name)
        self.wait_until_ready(check_cancelled)

    def start(self, name: str, brief: dict[str, Any]) -> Fork:
        descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)  # raised since the server began
        self._send("fork", brief | {"name": name, "descriptors": descriptors})
        self._await(lambda: bool(self._born))
        return self._born.pop()

    def kill(self, fork: Fork) -> None:
        """The process is gone when this returns."""
        self._send("kill", fork.pid)
        self._await(lambda: fork.returncode is not None)

    def listen(self, timeout: float = 0.0) -> None:
        """Take in the server's news, such as the exit codes of forks. Its own end raises."""
        while self._connection.poll(timeout):
            timeout = 0.0
            try:
                news = self._connection.recv()
            except (EOFError, OSError):
                self._kill_all()
                raise self._failure(fate(self._server.returncode)) from None
            match news:
                case "log", level, text:
                    logging.getLogger("dconet").log(level, "%s", text)
                case ("ready",):
                    self._ready = True
                case "forked", pid:
                    self._running[pid] = Fork(pid)
                    self._born.append(self._running[pid])
                case "refused", why:
                    raise self._failure(f"could not start another process: {why}")
                case "ended", pid, code if pid in self._running:
                    self._running.pop(pid).returncode = code

    def _send(self, order: str, argument: object) -> None:
        with suppress(OSError):  # `listen` says what became of the server
            self._connection.send((order, argument))

    def _await(self, done: Callable[[], bool]) -> None:
        # Polls are counted, not seconds, so that time spent suspended is not the server's fault.
        for _ in range(round(_PATIENCE / _POLL) + len(self._running)):
            self.listen(_POLL)
            if done():
                return
        self._kill_all()
        raise self._failure(f"did not answer for {_PATIENCE:g} s")

    def _failure(self, what: str) -> DconetError:
        return DconetError(f"the participants' parent process (pid {self._server.pid}) {what}")

    def _kill_all(self) -> None:
        if self._server.returncode is None:  # until it is waited for, the group is surely ours
            with suppress(OSError):
                os.killpg(self._server.pid, signal.SIGKILL)
            self._server.wait()

    def close(self, grace: float = 0.0) -> None:
        """Give those that were asked to stop some time, then kill what is left."""
        deadline = time.monotonic() + grace
        try:
            with suppress(DconetError, subprocess.TimeoutExpired):
                while self._running and time.monotonic() < deadline:
                    self.listen(_POLL)
                if self._running:  # only their parent can wait until they are gone
                    self._send("stop", None)
                    self._server.wait(_PATIENCE)
        finally:
            self._kill_all()
            self._connection.close()
            self._remove_folder()

    def _remove_folder(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


_early: ContextVar[list[ForkClient] | None] = ContextVar("early", default=None)


@contextmanager
def early_server(engine: str) -> Iterator[None]:
    """Let the server of a run in this block warm up during the launcher's imports and checks."""
    if engine != "processes" or _early.get():
        yield
        return
    unclaimed = [ForkClient()]
    token = _early.set(unclaimed)
    try:
        yield
    finally:
        _early.reset(token)
        for client in unclaimed:
            client.close()


def claim_server() -> ForkClient:
    """The one from `early_server`, or else a new one. The caller must close it."""
    unclaimed = _early.get()
    return unclaimed.pop() if unclaimed else ForkClient()
