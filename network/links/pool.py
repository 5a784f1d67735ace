"""Storage for the messages on their way: one pool for all links, with lists threaded through it."""

from typing import NamedTuple

import numpy as np

from ...core.compiled.algebra import natural
from ...core.compiled.arrays import Integers, Matrix, Table, table
from ...core.compiled.compiler import compiled, inlined

NONE = -1  # the end of a list
WHEEL = 1024


class Message:
    link: int
    sent_at: int
    due: int  # the tick at which it arrives; in a link's queue, the nanosecond at which it leaves
    next: int


class FreeList:
    first: int
    count: int
    arrived: int  # the list of messages that wait for the mailbox, and are free once it has them


class Pool(NamedTuple):
    """`wheel[t % WHEEL]` lists the messages due at tick t, and whole turns of the wheel later."""

    messages: Table[Message]
    contents: Matrix
    wheel: Integers
    free: Table[FreeList]


def empty_pool(size: int, width: int) -> Pool:
    pool = Pool(
        table(Message, size), np.empty((size, width)), np.empty(WHEEL, np.int64), table(FreeList)
    )
    clear(pool)
    return pool


def clear(pool: Pool) -> None:
    pool.wheel[:] = NONE
    pool.messages["next"] = np.arange(1, len(pool.messages) + 1)
    pool.free[0] = 0, len(pool.messages), NONE


def doubled(pool: Pool) -> Pool:
    """The same messages, with as much room again."""
    size, width = pool.contents.shape
    larger = empty_pool(2 * size, width)
    larger.messages[:size], larger.contents[:size] = pool.messages, pool.contents
    larger.wheel[:] = pool.wheel
    larger.messages["next"][-1] = pool.free["first"][0]
    larger.free[0] = size, size + pool.free["count"][0], pool.free["arrived"][0]
    return larger


@inlined
def allocate(pool: Pool, link: int, sent_at: int, due: int, following: int) -> int:
    free = pool.free[0]
    index = natural(free.first)
    message = pool.messages[index]
    free.first = message.next
    free.count -= 1
    message.link, message.sent_at, message.due, message.next = link, sent_at, due, following
    return index


@inlined
def release(pool: Pool, index: int) -> None:
    free = pool.free[0]
    pool.messages[index].next, free.first = free.first, index
    free.count += 1


@compiled
def release_arrived(pool: Pool) -> None:
    free = pool.free[0]
    while free.arrived != NONE:
        index, free.arrived = free.arrived, pool.messages[free.arrived].next
        release(pool, index)
