"""The constants of IEEE 802.15.4 at 2.4 GHz. Times are in microseconds, and sizes in bytes."""

MICROSECOND = 1000  # in nanoseconds, the unit of a scenario's durations

BYTE = 32  # 250 kbit/s
PHY_HEADER = 6
MAC_OVERHEAD = 11  # a header with short addresses, and the checksum
MAX_PAYLOAD = 127 - MAC_OVERHEAD
PREAMBLE = 5 * BYTE  # with the start-of-frame delimiter
ACK = 11 * BYTE

BACKOFF_UNIT = 320
CCA = 128
TURNAROUND = 192
ACK_WAIT = 864
SHORT_SPACE, LONG_SPACE = 192, 640  # between two frames of one radio
SHORT_PAYLOAD = 18 - MAC_OVERHEAD  # the longest that is followed by the short space

FIRST_CHANNEL, CHANNELS = 11, 16

# The default timeslot and hopping sequence of TSCH, as in Contiki-NG.
TSCH_SLOT = 10_000
TSCH_TX_OFFSET = 2120
TSCH_GUARD = 1100  # half of RxWait
TSCH_ACK_DELAY = 1000
TSCH_ACK_GUARD = 200  # half of AckWait
HOPPING = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)


def airtime(payload: int) -> int:
    return (PHY_HEADER + MAC_OVERHEAD + payload) * BYTE


LOSS_CAUSES = (
    "weak signal",
    "collision",
    "receiver was sending",
    "receiver was asleep",
    "channel stayed busy",
    "replaced in the queue",
    "radio was off",
    "not relayed in time",
)
"""Why a message did not arrive. The medium numbers them from 1; 0 is a reception."""
RECEIVED, WEAK, COLLISION, DEAF, ASLEEP, BUSY, REPLACED, OFF, OVERTAKEN = range(9)
