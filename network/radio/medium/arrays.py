"""The tables of the medium. Times are in microseconds, and powers in milliwatts."""

from typing import NamedTuple

from numpy import uint64

from ....core.compiled.arrays import Integers, Matrix, Table, Vector

NONE = -1
FOREVER = 2**58  # a time that no run reaches, and that a timer can still hold

IDLE, BACKOFF, SPACING, SLOT, TURNING, SENDING, WAITING, TURNING_TO_ACK, ACKING = range(9)
"""What a radio is doing. Each but the first ends when its action timer fires."""


class Rules:
    slotted: bool
    fifo: bool
    traced: bool  # powers and ratios have a column for each channel
    whole_cca: bool  # the CCA covers its whole window
    forgets: bool  # as ns-3 does, an interferer that ends before the wanted frame
    key: uint64  # of the random draws
    noise: float
    cca_level: float
    capture_time: int  # how long after a lock a stronger frame can still take the receiver
    min_be: int
    max_be: int
    max_backoffs: int
    retries: int
    ack_delay: int
    ack_wait: int
    ack_guard: int
    tx_offset: int
    guard: int
    slot: int
    round: int  # after which the cells repeat
    resync_after: int
    send_current: float
    listen_current: float
    sleep_current: float


class Status:
    """The last four fields are news for the caller, which `advance` clears when it is called."""

    now: int
    next_change: int
    on_air: int  # how many radios are sending
    on_air_since: int
    airtime: int  # before `on_air_since`
    turn: int  # a flow that may now hand over a frame
    sent: int  # a frame that has just been on the air; its sender's pairs hold its fates
    done: int  # the first of a list of frames that the medium has finished with
    emptied: int  # a radio whose battery has just run out


class Radio:
    # The receiver.
    channel: int  # counted from 0; for sending too
    locked: int  # the pair whose frame it is receiving
    deaf_until: int
    fresh_at: int  # the last time at which a frame began on its channel
    level_before: float  # the power there just before that
    loud_at: int  # the last time at which a frame began, and the channel was then busy
    busy_at: int  # the last time at which a frame ended on a busy channel
    locked_at: int
    locked_until: int
    locked_power: float
    counted_until: int
    log_success: float  # of the bits before `counted_until`
    on: bool
    listen_from: int  # its window in a slot
    listen_until: int
    # The sender.
    first_pair: int
    end_pair: int
    state: int
    frame: int  # the one that it is trying to send
    backoffs: int
    token: uint64  # for the draws of this attempt
    handed: int
    acks: int
    ack_sequence: int
    ack_to: int
    transmissions: int
    # Its clock and its cells.
    drift: float
    ahead: float  # its clock minus true time, at `set_at`
    set_at: int
    source: int  # the radio that it takes its time from
    missed: int  # frames to or from that one, in a row, for want of guard time
    joins_at: int  # while it has lost synchronisation, else FOREVER
    first_cell: int
    end_cell: int
    cell: int  # the next one
    round: int  # of that cell
    # Its battery.
    capacity: float  # coulombs
    empty_at: int
    spent_until: int
    time_on: int
    time_sending: int
    time_listening: int


class Pair:
    """A sender and a radio in its range. `power` and `fate` are those of the latest frame."""

    sender: int
    receiver: int
    power: float
    fate: int


class Change:
    """A step of a connectivity trace."""

    time: int
    pair: int
    channel: int
    power: float
    ratio: float


class Flow:
    """The frames from one radio to another, which are acknowledged, or to all in range."""

    sender: int
    receiver: int  # NONE for a broadcast
    pair: int  # NONE for a broadcast, or if the receiver is out of range
    queue: int


class Queue:
    head: int
    tail: int


class Frame:
    flow: int
    payload: int
    number: int  # among those of its sender
    tries: int  # channel accesses
    transmissions: int
    receptions: int  # by its receiver, if it has one
    acknowledged: bool
    fate: int  # at that receiver; or why it was never sent
    next: int


class Cell:
    """Something that a radio does in every round, at `time` on its own clock."""

    time: int
    slot: int
    hop: int  # its channel offset
    flow: int  # the one that it sends for; NONE if it listens
    turn: bool  # whether that flow hands over a frame now


class Timer:
    """`key` and `owner` are those of a place in the heap; `place` is that of timer number i."""

    key: int
    owner: int
    place: int


class MediumArrays(NamedTuple):
    rules: Table[Rules]
    status: Table[Status]
    radios: Table[Radio]
    levels: Matrix  # by radio and channel: the power of all that is on the air
    pairs: Table[Pair]
    powers: Matrix  # by pair
    ratios: Matrix  # by pair: the share of frames that a trace lets through
    changes: Table[Change]
    log_bit: Vector  # log(1 - BER), on an even grid of the SINR
    hopping: Integers
    cells: Table[Cell]
    flows: Table[Flow]
    queues: Table[Queue]
    frames: Table[Frame]
    timers: Table[Timer]
