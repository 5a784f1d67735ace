"""The floor: blocking pyzmq sockets over ipc and msgpack, in dconet's order within a tick."""

import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable

import msgpack
import zmq

from . import NAMES, WARM_UP, listeners, senders, slowest, start, value


def rate(ticks: int, cores: Iterable[int | None] = (None,) * len(NAMES)) -> float:
    """`cores` gives each process one to stay on, or None."""
    with tempfile.TemporaryDirectory() as folder:
        placed = zip(NAMES, cores, strict=False)
        return slowest([start(__name__, name, ticks, folder, core) for name, core in placed])


def _participant(name: str, ticks: int, folder: str) -> None:
    context = zmq.Context()
    inbox = context.socket(zmq.PULL)
    inbox.bind(f"ipc://{folder}/{name}")
    outboxes = [context.socket(zmq.PUSH) for _ in listeners(name)]
    for socket, listener in zip(outboxes, listeners(name), strict=True):
        socket.connect(f"ipc://{folder}/{listener}")
    expected, own = len(senders(name)), value(name)
    arrived: Counter[int] = Counter()

    def send(tick: int) -> None:
        frame = msgpack.packb((tick, name, own))
        for socket in outboxes:
            socket.send(frame)

    def receive(tick: int) -> None:
        while arrived[tick] < expected:
            arrived[msgpack.unpackb(inbox.recv())[0]] += 1
        del arrived[tick]

    first, second = (receive, send) if name == "controller" else (send, receive)
    for tick in range(-WARM_UP, ticks):
        if tick == 0:
            began = time.perf_counter()
        first(tick)
        second(tick)
    print(ticks / (time.perf_counter() - began))
    context.destroy(linger=2000)


if __name__ == "__main__":
    if sys.argv[4].isdecimal():
        os.sched_setaffinity(0, {int(sys.argv[4])})
    _participant(sys.argv[1], int(sys.argv[2]), sys.argv[3])
