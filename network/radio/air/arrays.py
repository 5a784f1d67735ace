"""The tables that tie the links of a run to the medium."""

from typing import NamedTuple

from ....core.compiled.arrays import Integers, Matrix, Table
from ..medium.arrays import MediumArrays


class Route:
    """The links that one flow of the medium serves: rows `first` to `end` - 1 of `hops`."""

    first: int
    end: int
    taken: int  # the tick of the last message that it has considered
    relays: bool  # its frames carry the newest u that its sender has


class Hop:
    link: int  # its place in the LinkArrays
    pair: int  # or NONE if its ends are out of reach
    direct: bool  # false if it depends on relays
    settled: int  # where u is relayed: the number of the last u that has arrived or is given up
    delay_sum: float  # nanoseconds from sending to reception, over the messages that arrived


class Mote:
    """What a radio's owner keeps. Each u that the controller sends gets a number, from 1."""

    slot: int  # of its owner's offers
    start: int
    width: int
    command: int  # the hop that brings it a relayed u, or NONE
    is_parent: bool  # others depend on it for u
    u_tick: int  # of the newest u that it has, or NONE
    u_number: int
    passed_on: int  # the number of the last u that it put in a frame


class Parcel:
    """What a frame holds: a message sent at a tick, and a u. Either tick can be NONE."""

    sent_at: int
    u_tick: int
    u_number: int


class Switch:
    tick: int
    radio: int
    on: bool


class Amendment:
    """What has become of a message, for the row of the recording in which it was sent."""

    hop: int
    tick: int
    lost: float
    delay: float  # nanoseconds, or NaN


class Transmission:
    start: int  # microseconds
    end: int
    radio: int
    channel: int
    received: int  # by the links that it was for
    collided: int  # with another's frame, or with the receiver's own
    missed: int  # for any other cause


class AirState:
    last: int  # the run's last tick
    gap: int  # the most ticks between two turns of a flow
    command: int  # the controller's flow if u is relayed, else NONE
    patience: int  # how many newer u's are sent before one counts as lost
    u_bytes: int
    next_switch: int
    free: int  # how many frames are in `spare`
    amendments: int  # rows that are filled
    transmissions: int


class AirArrays(NamedTuple):
    medium: MediumArrays
    state: Table[AirState]
    routes: Table[Route]
    hops: Table[Hop]
    fates: Matrix  # by hop: how many messages were received, and lost for each cause
    motes: Table[Mote]
    newest_u: Matrix  # by radio
    parcels: Table[Parcel]  # by frame, and so are the next two
    messages: Matrix
    commands: Matrix
    spare: Integers
    switches: Table[Switch]
    u_ticks: Integers  # a ring: the tick of each recent u, by its number
    amendments: Table[Amendment]
    timeline: Table[Transmission]  # the first of the run
