"""The tables of a set of links."""

from typing import NamedTuple

from ...core.compiled.arrays import Matrix, Table, Vector
from ...core.compiled.draws import Stream
from .inlets import Inlets
from .phases import Timelines
from .pool import Pool
from .traffic import Log

ROOM = 4
"""Places in the pool that one offer can need: a message and its copy, queued and on the way."""


class Link:
    first: int  # the tick at which its receiver started; NEVER while that is down
    size: int  # the numbers in a message, of which its inlet holds the first
    sending: int  # the phase of its last message
    reading: int  # the phase of its last use
    streams: int  # where its streams begin
    underway: int  # messages that have not arrived
    queued: int
    queue_head: int
    queue_tail: int
    triggered_at: int  # the tick of `last_sent`, or -1
    bad: bool  # the Gilbert-Elliott state
    watched: bool  # whether the mailbox gets each message that arrives


class LinkArrays(NamedTuple):
    period: int
    last: int
    links: Table[Link]
    timelines: Timelines
    streams: Table[Stream]
    last_sent: Matrix  # for the event trigger
    message: Vector  # the one that is being sent
    held: Matrix  # the newest value that has arrived
    inlets: Inlets
    pool: Pool
    log: Log
