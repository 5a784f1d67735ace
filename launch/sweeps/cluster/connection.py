"""Reaching a Dask scheduler, or saying soon that there is none."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import distributed

from ....core.errors import DconetError, InputError
from ...engines.recorder import log

_ANSWER_SECONDS = 3
_JOIN_SECONDS = 60
_QUESTION_SECONDS, _QUESTIONS = 10, 6
_dask: Any = distributed  # much of it has no type annotations


def revive_after_fork() -> None:
    """A forked process inherits Dask's pool of threads without the threads, and waits for them."""
    pool = getattr(_dask.utils, "_offload_executor", None)
    if not all(thread.is_alive() for thread in getattr(pool, "_threads", ())):
        _dask.utils._offload_executor = ThreadPoolExecutor(1, "Dask-Offload")


async def _kind(address: str) -> str:
    security = _dask.Security().get_connection_args("client")
    async with (
        asyncio.timeout(_ANSWER_SECONDS),
        _dask.rpc(address, connection_args=security) as server,
    ):
        return str((await server.identity())["type"])


def check_scheduler(address: str) -> None:
    """Dask's client would wait for ever at a port that is open but says nothing."""
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        with ThreadPoolExecutor(1) as pool:  # in a notebook, this thread has an event loop
            if pool.submit(asyncio.run, _kind(address)).result() == "Worker":
                raise ValueError("that is a worker")
    except Exception as error:
        why = error if isinstance(error, ValueError) else "no Dask scheduler answers there"
        raise InputError(
            f"--scheduler {address}: {why}; give the tcp://HOST:PORT that `dask scheduler` "
            "prints, or leave it out to work on this machine"
        ) from None


@contextmanager
def client_of(address: str) -> Iterator[Any]:
    try:
        client = _dask.Client(address, timeout=_JOIN_SECONDS, set_as_default=False)
    except OSError as error:
        raise DconetError(f"lost the Dask scheduler: {error}") from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=_ANSWER_SECONDS)


def ask(client: Any, question: str) -> Any:
    """The scheduler's answer. Dask would wait for ever for one that is frozen."""
    try:
        for attempt in range(_QUESTIONS):
            if client.status != "running":
                raise OSError("it closed the connection")
            if attempt == 1:
                log.warning("The Dask scheduler does not answer; waiting for it.")
            with suppress(TimeoutError):
                call = getattr(client.scheduler, question)
                return client.sync(call, callback_timeout=_QUESTION_SECONDS)
        raise OSError(f"it did not answer for {_QUESTIONS * _QUESTION_SECONDS} s")
    except Exception as error:
        raise DconetError(f"lost the Dask scheduler: {error}") from None
