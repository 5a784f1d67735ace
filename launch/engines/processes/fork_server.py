"""The parent of a run's participants: it loads the compiled code once, and forks each of them.

Forking is safe because it never starts a thread or opens a ZeroMQ context. Its standard input
is a connection to the launcher. When that closes, however the launcher ended, it kills the
participants and removes their socket folder.

    from the launcher: ("folder", path), ("load", name), ("fork", brief), ("kill", pid),
                       ("stop", None)
    to the launcher:   ("log", level, text), ("ready",), ("forked", pid), ("refused", why),
                       ("ended", pid, exit code)
"""

import gc
import logging
import os
import shutil
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NoReturn

from setproctitle import setproctitle, setthreadtitle

from .children import open_standard_streams

_GLANCE = 0.1  # seconds between looks at the launcher while the compiled code loads


class _Relay(logging.Handler):
    """Passes what is logged here to the launcher's logger."""

    def __init__(self, tell: Callable[..., None]) -> None:
        super().__init__()
        self._tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self._tell("log", record.levelno, record.getMessage())


class Server:
    def __init__(self) -> None:
        self._launcher = Connection(os.dup(0))
        lifeline, self._lifeline = os.pipe()
        os.dup2(lifeline, 0)  # the participants' standard input closes when this process ends
        os.close(lifeline)
        self._woken, self._waker = os.pipe()
        self._folder: str | None = None
        self._running: set[int] = set()

    def serve(self) -> NoReturn:
        try:
            self._warm_up()
            os.set_blocking(self._waker, False)
            signal.set_wakeup_fd(self._waker, warn_on_full_buffer=False)
            signal.signal(signal.SIGCHLD, lambda *_: None)
            self._tell("ready")
            while True:
                if self._woken in wait([self._launcher, self._woken]):
                    os.read(self._woken, 4096)
                    self._reap()
                else:
                    self._obey()
        except Exception:
            traceback.print_exc()
        self._leave(1)

    def _warm_up(self, name: str = "") -> None:
        """A first compilation is long, so a timer keeps an eye on the launcher meanwhile."""

        def glance(*_: object) -> None:
            while self._launcher.poll():
                self._obey()

        log, relay = logging.getLogger("dconet"), _Relay(self._tell)
        log.addHandler(relay)
        log.setLevel(logging.INFO)
        signal.signal(signal.SIGALRM, glance)
        signal.siginterrupt(signal.SIGALRM, False)
        signal.setitimer(signal.ITIMER_REAL, _GLANCE, _GLANCE)
        gc.set_threshold(20_000)  # importing makes many objects and little garbage
        try:
            from ....network.transport.process import main
            from ..roles import role_of

            role_of(name)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
        log.removeHandler(relay)
        self._main, self._role_of = main, role_of
        gc.freeze()  # or each child's collector would copy the pages that they share
        sys.stdout.flush()

    def _tell(self, *message: object) -> None:
        with suppress(OSError):  # the next read finds that the launcher has gone
            self._launcher.send(message)

    def _obey(self) -> None:
        try:
            order = self._launcher.recv()
        except (EOFError, OSError):
            self._leave(0)
        match order:
            case "folder", folder:
                self._folder = folder
            case "load", name:
                self._warm_up(name)
                self._tell("ready")
            case "fork", brief:
                self._fork(brief | {"folder": self._folder})
            case "kill", pid if pid in self._running:
                os.kill(pid, signal.SIGKILL)
            case "stop", _:
                self._leave(0)

    def _fork(self, brief: dict[str, Any]) -> None:
        try:
            pid = os.fork()
        except OSError as error:
            self._tell("refused", error.strerror)
            return
        if pid == 0:
            self._become(brief)
        self._running.add(pid)
        self._tell("forked", pid)

    def _become(self, brief: dict[str, Any]) -> NoReturn:
        """Shed all that is the server's, and live one participant's life."""
        code = 1
        try:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            self._launcher.close()
            for descriptor in (self._lifeline, self._woken, self._waker):
                os.close(descriptor)
            setproctitle(" ".join([*sys.orig_argv, brief["name"]]))  # for `ps`
            setthreadtitle(brief["name"])  # for `top`
            if shared := sys.modules.get("numpy.random"):
                shared.seed()  # Python's own `random` does this by itself
            code = self._main(self._role_of(brief["name"]), brief)
        except BaseException:
            traceback.print_exc()
        finally:
            with suppress(Exception):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(code)

    def _reap(self) -> None:
        while self._running and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            pid, status = ended
            self._running.discard(pid)
            self._tell("ended", pid, os.waitstatus_to_exitcode(status))

    def _leave(self, code: int) -> NoReturn:
        for pid in self._running:
            os.kill(pid, signal.SIGKILL)
        for pid in self._running:
            os.waitpid(pid, 0)
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        os._exit(code)


if __name__ == "__main__":
    open_standard_streams()
    Server().serve()
