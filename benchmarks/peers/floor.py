"""The floor: blocking pyzmq sockets over ipc and msgpack, in dconet's order within a tick."""

import os
import sys
import tempfile
import time
from collections import Counter
from itertools import cycle

import msgpack
import zmq

from . import EDGES, WARM_UP, listeners, ring, senders, slowest, start, value


def rate(ticks: int, pinned: bool = False, nodes: int = 0) -> float:
    """On the paper's graph, or on a ring of `nodes`; `pinned` takes the cores in turn."""
    names = dict.fromkeys(sender for sender, _ in (ring(nodes) if nodes else EDGES))
    cores = cycle(sorted(os.sched_getaffinity(0)) if pinned else [-1])
    with tempfile.TemporaryDirectory() as folder:
        return slowest([start(__name__, name, folder, ticks, nodes, next(cores)) for name in names])


def _participant(name: str, folder: str, ticks: int, nodes: int, core: int) -> None:
    if core >= 0:
        os.sched_setaffinity(0, {core})
    edges = ring(nodes) if nodes else EDGES
    context = zmq.Context()
    inbox = context.socket(zmq.PULL)
    inbox.bind(f"ipc://{folder}/{name}")
    outboxes = [context.socket(zmq.PUSH) for _ in listeners(name, edges)]
    for socket, listener in zip(outboxes, listeners(name, edges), strict=True):
        socket.connect(f"ipc://{folder}/{listener}")
    expected, own = len(senders(name, edges)), value(name)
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
    _participant(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
