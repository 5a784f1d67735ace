"""CSMA/CA and the receiver, against figures measured with ns-3 and values worked out by hand."""

import math

import numpy as np
import pytest

from dconet.core import InputError
from dconet.network import simulate_radio

NS3 = {"profile": "ns3"}
AT_ONCE = NS3 | {
    "min_be": 0
}  # no first backoff: a frame starts 128 + 192 µs after it is handed over


def ring(senders):
    angles = np.arange(senders) * math.tau / senders
    return [(0, 0), *zip(5 * np.cos(angles), 5 * np.sin(angles), strict=True)]


def heard(result):
    return [(frame, radio, round(1e6 * time)) for frame, radio, time in result.receptions]


# Measured with the lr-wpan module of ns-3 3.37, 20 seeds each. All senders hand over a frame at the
# same instant in each period. Columns: positions, receiver, payload, period, links; then the
# delivery, the share of channel-access failures, the retries for each frame, and the mean delay.
MEASURED = {
    "five broadcast": (ring(5), None, 20, 0.02, 25, 0.78108, 0.00124, 0, 6.19766e-3),
    "overload": (ring(20), 0, 80, 0.1, 20, 0.36060, 0.64686, 0.33525, 25.76162e-3),
    "hidden": ([(0, 0), (-140, 0), (140, 0)], None, 20, 0.02, 2, 0.47983, 0, 0, 2.51350e-3),
    "weak link": ([(0, 0), (185, 0)], 0, 20, 0.05, 1, 0.99190, 0, 0.56660, 4.02771e-3),
}


@pytest.mark.parametrize("case", MEASURED)
def test_it_agrees_with_ns3(case):
    positions, receiver, payload, period, links, delivery, busy, retries, delay = MEASURED[case]
    senders, rounds = range(1, len(positions)), 40_000 // len(positions)
    frames = [(k * period, i, receiver, payload) for k in range(rounds) for i in senders]
    result = simulate_radio(NS3, positions, frames, seed=1)
    delays = [time - frames[index][0] for index, _, time in result.receptions]
    assert len(delays) / links / rounds == pytest.approx(delivery, abs=0.015)
    assert result.outcomes.count("channel busy") / len(frames) == pytest.approx(busy, abs=0.01)
    assert np.maximum(0, result.transmissions - 1).mean() == pytest.approx(retries, abs=0.03)
    assert np.mean(delays) == pytest.approx(delay, rel=0.02)


def test_the_times_of_a_frame_its_ack_and_the_space_after_it():
    """20 bytes take 1184 µs. Then: 192 turnaround, 352 ACK, 640 space, 320 access, 1184 again."""
    result = simulate_radio(AT_ONCE, ring(1), [(0, 1, 0, 20), (0, 1, 0, 20)])
    assert heard(result) == [(0, 0, 1504), (1, 0, 4192)]
    assert result.outcomes == ["acknowledged"] * 2
    assert result.airtime == pytest.approx(2 * (1184 + 352) / (4192 + 192 + 352))


def test_a_frame_that_nobody_hears_is_tried_four_times():
    result = simulate_radio(AT_ONCE, [(0, 0), (5000, 0)], [(0, 1, 0, 20)])
    assert (result.outcomes, list(result.transmissions)) == (["no ack"], [4])
    assert result.duration == pytest.approx(4 * (320 + 1184 + 864) / 1e6)


def test_senders_are_deaf_and_the_nearer_of_two_wins():
    result = simulate_radio(
        AT_ONCE, [(0, 0), (20, 0), (-5, 0)], [(0, 1, None, 20), (0, 2, None, 20)]
    )
    assert heard(result) == [(1, 0, 1504)]


@pytest.mark.parametrize(
    ("capture", "later", "received"),
    [("first", 100e-6, []), ("preamble", 100e-6, [(1, 0, 1604)]), ("preamble", 180e-6, [])],
)
def test_a_stronger_frame_takes_the_receiver_only_during_the_preamble(capture, later, received):
    frames = [(0, 1, None, 20), (later, 2, None, 20)]
    result = simulate_radio(AT_ONCE | {"capture": capture}, [(0, 0), (50, 0), (-5, 0)], frames)
    assert heard(result) == received


@pytest.mark.parametrize(("cca", "outcome"), [("end", "sent"), ("window", "channel busy")])
def test_only_the_standards_cca_notices_a_frame_that_ends_within_it(cca, outcome):
    keys = AT_ONCE | {"cca": cca, "max_backoffs": 0}
    result = simulate_radio(keys, ring(1), [(0, 0, None, 20), (1450e-6, 1, None, 20)])
    assert result.outcomes[1] == outcome


def test_the_newest_frame_wins_unless_there_is_a_fifo():
    frames = [(k * 1e-4, 1, None, 20) for k in range(4)]
    assert simulate_radio({}, ring(1), frames).outcomes == ["sent", "replaced", "replaced", "sent"]
    assert simulate_radio({"queue": "fifo"}, ring(1), frames).outcomes == ["sent"] * 4


def test_the_sensitivity_is_where_one_short_frame_in_a_hundred_is_lost():
    """The standard defines it for 20 bytes with the MAC header. 0 - 40 - 30 log10(d) = -95 dBm."""
    frames = [(k * 0.01, 1, None, 9) for k in range(20_000)]
    result = simulate_radio({}, [(0, 0), (10 ** (55 / 30), 0)], frames)
    assert 1 - len(result.receptions) / len(frames) == pytest.approx(0.01, abs=0.004)


def test_shadowing_is_equal_both_ways_and_has_its_own_seed():
    """At 0 dB of margin, shadowing of 8 dB leaves about half of the links alive."""
    places = [(1e4 * (i // 2) + 74 * (i % 2), 0) for i in range(400)]
    frames = [(0.01 * side, 2 * pair + side, None, 20) for side in (0, 1) for pair in range(200)]

    def alive(keys, seed):
        got = {radio for _, radio, _ in simulate_radio(keys, places, frames, seed).receptions}
        return np.array([radio in got for radio in range(400)]).reshape(200, 2)

    first = alive({"shadowing": "8dB"}, 0)
    assert first.mean() == pytest.approx(0.5, abs=0.1)
    assert (first[:, 0] == first[:, 1]).mean() > 0.9
    assert (first == alive({"shadowing": "8dB"}, 1)).mean() > 0.9
    assert (first == alive({"shadowing": "8dB", "seed": 1}, 0)).mean() < 0.65


@pytest.mark.parametrize(
    ("keys", "frames", "words"),
    [
        ({}, [(0, 1, None, 117)], r"frames\[0\] is 117 bytes.*at most 116.*bits"),
        ({}, [(1, 1, None, 20), (0, 1, None, 20)], r"frames\[1\].*sort the frames"),
        ({}, [(0, 2, None, 20)], "sender must be 0 to 1"),
        ({}, [(0, 1, -1, 20)], "receiver must be None"),
        ({}, [(0, 1, 1, 20)], "cannot send to itself"),
        ({}, [(0, 1, None)], "give rows of"),
        ({"profil": "ns3"}, [], "radio.profil: unknown key; did you mean 'profile'"),
        ({"battery": 2400}, [], "radio.battery.*2400mAh"),
        ({"send_current": 17.4}, [], "radio.send_current.*18.8mA"),
        ({"radios": {"7": {}}}, [], "there is no radio 7"),
        ({"mac": "tdma", "slot": "1ms"}, [(0, 1, None, 20)], "radio.slot.*needs 1.384ms"),
        ({"mac": "tdma", "schedule": [0]}, [(0, 1, None, 20)], "radio 1 has 0 slots"),
    ],
)
def test_bad_input_is_refused_with_its_fix(keys, frames, words):
    with pytest.raises(InputError, match=words):
        simulate_radio(keys, ring(1), frames)
