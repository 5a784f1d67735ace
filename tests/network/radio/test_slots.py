"""TDMA, TSCH, energy and clocks, against values worked out by hand. 20 bytes take 1184 µs."""

import pytest

from dconet.network import simulate_radio

PAIR = [(0, 0), (5, 0)]
THREE = [*PAIR, (0, 5)]


def heard(result, radio=0):
    return [(frame, round(1e6 * time)) for frame, at, time in result.receptions if at == radio]


def trace(folder, *rows):
    lines = [f"2020-01-01T00:00:{t:02},{a},{b},{channel},{pdr}" for t, a, b, channel, pdr in rows]
    header = f'{{"channels": {list(range(11, 27))}}}\ndatetime,src,dst,channel,pdr\n'
    (folder / "lab.k7").write_text(header + "\n".join(lines))
    return str(folder / "lab.k7")


def test_a_tdma_frame_waits_for_its_slot():
    keys = {"mac": "tdma", "slot": "2ms", "interval": "10ms", "schedule": [2, [], 1]}
    result = simulate_radio(
        keys, THREE, [(0, 1, None, 20), (0, 2, None, 20), (0.0041, 1, None, 20)]
    )
    assert heard(result) == [(1, 1184), (0, 4000 + 1184), (2, 14_000 + 1184)]


def test_a_tsch_frame_starts_2120_us_into_its_slot():
    result = simulate_radio(
        {"mac": "tsch"}, THREE, [(0, 2, 0, 20), (0, 1, 0, 20), (0.001, 2, 0, 20)]
    )
    assert (result.schedule, result.interval) == ([[2], [1]], 0.02)
    assert heard(result) == [(0, 3304), (1, 13_304), (2, 23_304)]


def test_slots_are_reused_only_out_of_earshot():
    """Radios 60 m apart hear their neighbours only, so senders must be three apart."""
    line, frames = [(60 * i, 0) for i in range(9)], [(0, i, None, 20) for i in range(9)]
    result = simulate_radio({"mac": "tdma"}, line, frames)
    assert result.schedule == [[0, 3, 6], [1, 4, 7], [2, 5, 8]]
    assert len(result.receptions) == 16


def test_tsch_uses_several_channels_where_the_interval_is_short():
    square, frames = [*THREE, (5, 5)], [(0, 1, 0, 20), (0, 3, 2, 20)]
    result = simulate_radio({"mac": "tsch", "interval": "10ms"}, square, frames)
    assert (result.schedule, result.outcomes) == ([[1, 3]], ["acknowledged"] * 2)
    result = simulate_radio({"mac": "tdma", "interval": "3ms"}, square, frames)
    assert result.schedule == [[1], [3]]
    assert "every 4ms, not every 3ms" in result.warnings[0]


def test_tsch_hops_through_a_trace(tmp_path):
    """Rounds of three slots meet the channels 16, 18, 25, 11, 24, 21, 23, 15, ..."""
    good = [(0, a, 1 - a, channel, 1) for channel in (18, 24, 15) for a in (0, 1)]
    keys = {"mac": "tsch", "interval": "30ms", "k7": trace(tmp_path, *good)}
    result = simulate_radio(keys, PAIR, [(0.03 * k, 1, None, 20) for k in range(8)])
    assert [frame for frame, _ in heard(result)] == [1, 4, 7]
    retried = simulate_radio(keys, PAIR, [(0.06, 1, 0, 20)])
    assert (heard(retried), list(retried.transmissions)) == ([(0, 123_304)], [3])


def test_a_trace_changes_in_time(tmp_path):
    keys = {"channel": 12, "k7": trace(tmp_path, (0, 1, 0, 12, 0.8), (30, 1, 0, 12, 0.25))}
    result = simulate_radio(keys, PAIR, [(0.01 * k, 1, None, 20) for k in range(6000)])
    early = sum(frame < 3000 for frame, _ in heard(result))
    assert early / 3000 == pytest.approx(0.8, abs=0.03)
    assert (len(result.receptions) - early) / 3000 == pytest.approx(0.25, abs=0.03)


def test_a_csma_radio_listens_whenever_it_does_not_send():
    result = simulate_radio({}, PAIR, [(0.1 * k, 1, None, 20) for k in range(10)], duration="1s")
    sender = 0.01184 * 17.4e-3 + (1 - 0.01184) * 18.8e-3
    assert list(result.current) == pytest.approx([18.8e-3, sender])
    assert result.lifetime[0] == pytest.approx(2400 / 18.8 * 3600)


def test_the_charge_of_tsch_slots():
    """Ten rounds, with one acknowledged frame. The receiver wakes 1100 µs early, and waits 2200."""
    keys = {"mac": "tsch", "interval": "100ms", "profile": "cc2538"}
    result = simulate_radio(keys, PAIR, [(0, 1, 0, 20)], duration=1)

    def current(sending, listening):
        return (sending * 24e-3 + listening * 20e-3 + (1e6 - sending - listening) * 1.3e-6) / 1e6

    expected = [current(352, 1100 + 1184 + 9 * 2200), current(1184, 200 + 352)]
    assert list(result.current) == pytest.approx(expected)


def test_an_empty_battery_ends_a_radio_at_that_moment():
    """18.8 mA empty 9.4 mC in half a second."""
    keys = {"radios": {0: {"battery": "9.4mC"}}}
    result = simulate_radio(keys, PAIR, [(0.1 * k, 1, None, 20) for k in range(10)])
    assert result.lifetime[0] == pytest.approx(0.5, abs=1e-6)
    assert [frame for frame, _ in heard(result)] == [0, 1, 2, 3, 4]


def test_drift_uses_up_the_guard_time_and_the_radio_rejoins():
    """Clocks 60 ppm apart use up 1100 µs in 18.33 s. Each frame that arrives synchronises them."""
    clocks = {0: {"drift": "-30ppm"}, 1: {"drift": "30ppm"}}
    keys = {"mac": "tsch", "interval": "100ms", "radios": clocks}

    def received(*times):
        result = simulate_radio(keys, PAIR, [(time, 0, None, 20) for time in times])
        return [frame for frame, _ in heard(result, 1)]

    assert received(18.25, 36.45, 54.65) == [0, 1, 2]
    assert received(18.35, 19, 20, 21, 22) == [3, 4]  # three are lost, and then it rejoins


def test_a_clock_moves_its_radios_slots():
    """A clock that is 50 µs late and gains 100 ppm shows 1 s at 1,000,050 / 1.0001 µs."""
    clock = {1: {"drift": "100ppm", "offset": "50us"}}
    keys = {"mac": "tdma", "interval": "1s", "radios": clock}
    assert heard(simulate_radio(keys, PAIR, [(0.5, 1, None, 20)])) == [(0, 999_950 + 1184)]
