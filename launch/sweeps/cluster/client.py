"""Tasks on Dask: on a cluster that exists, or on one of our own on the loopback interface."""

import logging
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import dask.config
import dask.system

from ....core.errors import DconetError, InputError
from ...engines.recorder import log
from ..tasks import Task
from .connection import ask, check_scheduler, client_of, revive_after_fork
from .heartbeats import Heartbeats
from .local import LocalWorkers, ensure_room, local_cluster
from .submissions import Submissions

_Tag = TypeVar("_Tag")
_POLL_SECONDS = 0.5


class Cluster:
    """A context manager. A scheduler is reached on entry; a local one starts when needed."""

    def __init__(self, address: str | None, workers: int | None) -> None:
        if address is not None and workers is not None:
            raise InputError("--workers sizes a local cluster; leave it out with --scheduler")
        self._address, self._asked = address, workers
        self._stack = ExitStack()
        self._client: Any = None
        self._local: LocalWorkers | None = None
        self._heartbeats: Heartbeats | None = None
        self._waiting = False

    def __enter__(self) -> "Cluster":
        revive_after_fork()
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            if self._address is not None:
                check_scheduler(self._address)
                with _uninterrupted():
                    self._client = stack.enter_context(client_of(self._address))
                self._heartbeats = Heartbeats(self._client)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with _uninterrupted():
            self._stack.close()

    def size(self, processes: int) -> int:
        """How many tasks can go at once, if a run takes so many processes."""
        if self._address is not None:
            return max(1, self._threads())
        return self._asked or max(1, int(dask.system.CPU_COUNT) // processes)

    def map(
        self, function: Callable[[Task], Any], tasks: Iterable[tuple[_Tag, str]], width: int
    ) -> Iterator[tuple[_Tag, Any]]:
        """Each task's tag and result, as it ends; None for one that killed worker after worker.

        No more are sent than there are threads, so memory is bounded, and a task that kills its
        worker is not confused with one that waited there. `width` local workers are kept.
        """
        if self._address is None:
            ensure_room(width)
        if self._client is None:
            with _uninterrupted():
                self._local = self._stack.enter_context(local_cluster())
                self._client = self._stack.enter_context(client_of(self._local.address))
        if self._local:
            self._local.wanted = max(self._local.wanted, width)
        submitted, waiting = Submissions(self._client, function), iter(tasks)
        task = next(waiting, None)
        while task or submitted:
            threads = self._threads()
            if beats := self._heartbeats:
                stranded = beats.stranded()
                submitted.preferred = beats.answering if beats.silent else []
                submitted.repeat(stranded)
            while task and len(submitted) < (min(threads, width) if self._local else threads):
                submitted.add(*task)
                task = next(waiting, None)
            if ended := submitted.take(_POLL_SECONDS if threads else _POLL_SECONDS / 10):
                if isinstance(ended[1], BaseException):
                    self._threads()  # a lost scheduler is the better explanation
                    raise DconetError(
                        f"the cluster could not do its work: {ended[1]!s:.500}. The scheduler and "
                        "every worker need the same versions of dconet and distributed as this "
                        "command"
                    )
                yield ended

    def _threads(self) -> int:
        threads = int(sum(ask(self._client, "ncores").values()))
        if self._local:
            self._local.keep(threads)
        elif not threads and not self._waiting:
            log.warning("%s has no workers; waiting for one to join.", self._address)
        self._waiting = not threads
        return threads


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, which would leave Dask half started or half closed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: handler for number, handler in before.items() if callable(handler)}
    for number in handlers:
        signal.signal(number, lambda number, _: held.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _quiet() -> Iterator[None]:
    """What matters in Dask's log reaches the user as an error or a row."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
            yield
    finally:
        logger.setLevel(level)
