"""The frames that wait: under CSMA in a queue for each radio, and in slots in one for each flow."""

from ....core.compiled.arrays import Table
from ....core.compiled.compiler import compiled
from ....core.radio.standard import REPLACED
from .arrays import NONE, Frame, Queue, Status


@compiled
def finish(status: Status, frames: Table[Frame], index: int) -> None:
    """Give a frame back to the caller."""
    frames[index].next, status.done = status.done, index


@compiled
def enqueue(status: Status, queue: Queue, frames: Table[Frame], index: int, fifo: bool) -> None:
    """Put a frame last; or, where the newest wins, in the place of a waiting one of its flow."""
    before, old = queue.tail, NONE
    if not fifo:
        before, old = NONE, queue.head
        while old != NONE and frames[old].flow != frames[index].flow:
            before, old = old, frames[old].next
    frames[index].next = NONE if old == NONE else frames[old].next
    if before == NONE:
        queue.head = index
    else:
        frames[before].next = index
    if frames[index].next == NONE:
        queue.tail = index
    if old != NONE:
        if not frames[old].transmissions:
            frames[old].fate = REPLACED
        finish(status, frames, old)


@compiled
def put_back(status: Status, queue: Queue, frames: Table[Frame], index: int, fifo: bool) -> None:
    """Let a frame wait for its flow's next slot, unless a newer one has come that wins."""
    if queue.head != NONE and not fifo:
        finish(status, frames, index)
        return
    frames[index].next, queue.head = queue.head, index
    if queue.tail == NONE:
        queue.tail = index


@compiled
def dequeue(queue: Queue, frames: Table[Frame]) -> int:
    index = queue.head
    if index != NONE:
        queue.head = frames[index].next
        if queue.head == NONE:
            queue.tail = NONE
    return index
