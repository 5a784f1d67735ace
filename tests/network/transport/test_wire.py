import struct

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dconet.network.transport.realtime import LauncherClock
from dconet.network.transport.wire import DataCodec, decode_control

GOOD = [1, "run", "node-2", 5, 1, struct.pack("<2d", 1.5, -2), 0]


def codec():
    return DataCodec("run", "node-1", {"node-2": 2}, last=100)


def changed(place, value):
    return msgpack.packb([*GOOD[:place], value, *GOOD[place + 1 :]])


def test_the_documented_bytes():
    frame = DataCodec("run", "node-2", {}, 100).encode(5, 1, GOOD[5])
    assert frame == b"\x97\x01\xa3run\xa6node-2\x05\x01\xc4\x10" + GOOD[5] + b"\x00"
    assert struct.unpack("<2d", codec().decode(frame).values) == (1.5, -2)
    assert codec().decode(msgpack.packb([*GOOD, "a later field"])).first == 5


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (msgpack.packb(GOOD)[:-3], "malformed"),
        (b"\x91" * 5000, "malformed"),
        (b"\xdd\xff\xff\xff\xff", "malformed"),
        (changed(3, True), "malformed"),
        (changed(6, [1, 2]), "malformed"),
        (changed(5, bytes(2**20)), "oversized"),
        (changed(0, 2), "wrong version"),
        (changed(1, "another"), "other run"),
        (changed(2, ["node-2"]), "unknown sender"),
        (changed(3, 101), "out of range"),
        (changed(4, 0), "out of range"),
        (changed(5, bytes(24)), "wrong shape"),
        (changed(5, struct.pack("<2d", np.inf, 0)), "not finite"),
        (changed(5, struct.pack("<2d", 0, np.nan)), "not finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unsound_messages_are_counted(frame, reason):
    receiver = codec()
    assert receiver.decode(frame) is None
    assert receiver.dropped == {reason: 1}


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text()
    | st.binary() | st.binary(min_size=16, max_size=16)
    | st.builds(msgpack.ExtType, st.integers(0, 127), st.binary()),
    lambda inner: st.lists(inner) | st.dictionaries(st.text() | st.integers(0, 9), inner),
    max_leaves=6,
)  # fmt: skip
SPLICED = st.builds(
    lambda at, cut, new: msgpack.packb(GOOD)[:at] + new + msgpack.packb(GOOD)[at + cut :],
    st.integers(0, 34),
    st.integers(0, 4),
    st.binary(max_size=4),
)


@settings(max_examples=1500)
@given(st.binary() | SPLICED | st.builds(changed, st.integers(0, 6), VALUES))
def test_fuzzed_frames_are_either_sound_or_counted(frame):
    receiver = codec()
    rows = receiver.decode(frame)
    assert receiver.dropped.total() == (rows is None)
    if rows:
        assert 0 <= rows.first <= 101 - rows.ticks
        assert (
            not rows.values or np.isfinite(np.frombuffer(rows.values).reshape(rows.ticks, 2)).all()
        )
    assert (control := decode_control(frame)) is None or isinstance(control["type"], str)


@pytest.mark.parametrize("drift", [-1e-4, 1e-4])
def test_a_hosts_clock_may_be_days_off_and_drift(drift):
    rng, clock = np.random.default_rng(0), LauncherClock()

    def here(launcher_time):
        return round(launcher_time * (1 + drift)) + 3 * 86_400 * 10**9

    for now in range(0, 100 * 10**9, 50_000_000):
        out, back = rng.integers(50_000, 300_000, 2).tolist()
        clock.observe(here(now), now + out, here(now + out + back))
        assert abs(clock.at(here(now)) - now) < 300_000  # unmended, the drift reaches 10 ms
