import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dconet.core import units
from dconet.core.units import format_position, parse_position


@pytest.mark.parametrize(
    "text",
    ["20ms", "20 ms", "0.02s", "0,02 s", "20000us", "20000 µs", " 2E7 NS ", 0.02, "20\xa0ms"],
)
def test_spellings_of_a_duration(text):
    assert units.parse_duration(text) == 20_000_000


@given(st.integers(0, 10**17))
def test_a_formatted_duration_reads_back_exactly(nanoseconds):
    assert units.parse_duration(units.format_duration(nanoseconds)) == nanoseconds


def test_delays_round_up_to_ticks_without_float_error():
    period = units.parse_duration("0.1ms")
    assert units.to_ticks(units.parse_duration(0.0003), period) == 3
    assert units.to_ticks(units.parse_duration("300001ns"), period) == 4


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (units.parse_probability, "30 %", 0.3),
        (units.parse_position, "-0.2pi", -0.2 * math.pi),
        (units.parse_position, "3π/4", 3 * math.pi / 4),
        (units.parse_position, "-pi", -math.pi),
        (units.parse_rate, "250 kbit", 250_000),
        (units.parse_frequency, "0.5kHz", 500),
    ],
)
def test_other_quantities(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (units.parse_duration, "1,000 ms", "ambiguous"),
        (units.parse_duration, "-1ms", "negative"),
        (units.parse_duration, True, "not a duration"),
        (units.parse_probability, 30, "not a probability"),
        (units.parse_number, float("nan"), "not a number"),
        (units.parse_number, "1e999", "too large"),
        (units.parse_rate, "9600bps", "bit rate"),
    ],
)
def test_refusals(parse, text, words):
    with pytest.raises(ValueError, match=words):
        parse(text)


@pytest.mark.parametrize(
    "typed", ["0.1pi", "-pi", "-0.125pi", "2pi/3", "3pi", "0", "3.14159", "0.5"]
)
def test_a_position_is_shown_as_it_was_typed(typed):
    assert format_position(parse_position(typed)) == typed
