"""Delay traces and K7 traces: the values read, and the refusals."""

import pytest

from dconet.core.errors import InputError
from dconet.core.readers.traces import read_delays, read_k7


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "trace.csv").write_text(text, encoding="utf-8")
        return tmp_path / "trace.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "delay_ms\n20\n12.5\n",
        "Delay (ms)\n20\n12,5\n",
        "Delay measurements\nlatency [µs]\n20000\n1.25e4\n",
        "Delay, indoors\n\nDELAY_SECONDS\n0.02\n0.0125",
        "delay\n20 ms\n12500us\n",
        "delay_ms\n0.02s\n# 99\n12.5\n",
        "# delay_ms\n2.0e+01\n1.25e+01\n",
        "#,delay_ms,note\n1,20,\n2,12.5,fine\n",
    ],
)
def test_delays_without_times(write, text):
    assert read_delays(write(text)) == ([], [0.02, 0.0125])


@pytest.mark.parametrize(
    "text",
    [
        "time_s,delay_ms\n0,20\n1.5,12.5\n",
        "Run;7\n;\nDelay (ms);Time (s);\n20,000;0;\n12,500;1,500;\n",
        "time (ms)  delay (us)\n0  20000\n1500\t12500\n",
        "t\tdelay\n0 s\t20 ms\n1500ms\t0.0125s\n",
        "time_s,delay_ms\n-1,20\n0.5,12.5\n",
        "timestamp_ns,delay_ms\n1700000000000000001,20\n1700000001500000001,12.5\n",
        "timestamp,delay_ms\n2024-05-01 23:59:59,20\n2024-05-02T02:00:00.5+02:00,12.5\n",
    ],
)
def test_delays_with_times(write, text):
    assert read_delays(write(text)) == ([0, 1.5], [0.02, 0.0125])


HEADING = "datetime,src,dst,channel,pdr\n"
ROWS = "2024-05-01T10:00:00,1,2,11,1\n2024-05-01T10:00:30,1,2,11,0.5\n"


@pytest.mark.parametrize(
    "text",
    [
        '{"channels": [11, 12]}\n' + HEADING + ROWS,
        '"{""site"": ""lab"""," ""channels"": [11", 12]},,\n' + HEADING + ROWS,
        '"{""channels"": [11";12]}\nDateTime;SRC;DST;Channel;PDR (%)\n'
        "2024/05/01 10:00:30;1,0;2;11;50,0\n2024/05/01 10:00:00;1;2;11;100%\n",
        HEADING + ROWS + "2024-05-01T10:00:00,1,2,12,0\n",
    ],
)
def test_k7_counts_a_channel_that_was_never_heard(write, text):
    trace = read_k7(write(text))
    assert (trace.channels, trace.radios, trace.span) == ((11, 12), {1, 2}, 30)
    assert trace.loss(1, 2, None, 0) == ([0, 30], [0.5, 0.75])
    assert trace.loss(1, 2, 11, 10) == ([0, 20], [0, 0.5])
    assert trace.loss(2, 1, None, 0) == ([0], [1])


def test_k7_an_empty_channel_is_all_and_the_later_row_wins(write):
    rows = ROWS + "2024-05-01T10:00:30,1,2,,0.25\n"
    trace = read_k7(write('{"channels": [11, 12]}\n' + HEADING + rows))
    assert trace.loss(1, 2, 11, 0) == ([0, 30], [0, 0.75])
    assert trace.loss(1, 2, 12, 30) == ([0], [0.75])


@pytest.mark.parametrize(
    ("read", "text", "line", "message"),
    [
        (read_delays, "delay\n20\n", 2, "name the column delay_ms"),
        (read_delays, "timestamp,delay_ms\n1700000000000,20\n", 2, "name the column time_s"),
        (read_delays, "elapsed,delay_ms\n0,20\n", 1, "is 'elapsed' the time"),
        (read_delays, "delay_ms,latency_ms\n1,2\n", 1, "mean the same"),
        (read_delays, "delay_ms\n", 1, "no rows"),
        (read_delays, "delay_ms\n20\n-1\n", 3, "negative"),
        (read_delays, "delay_ms\n20\nNaN\n", 3, "'NaN' is not a duration"),
        (read_delays, "delay_ms\n20\nInfinity\n", 3, "'Infinity' is not a duration"),
        (read_delays, "delay_ms\n#DIV/0!\n20\n", 2, "'#DIV/0!' is not a duration"),
        (read_delays, "delay_ms\n#N/A\n20\n", 2, "'#N/A' is not a duration"),
        (read_delays, 'delay_ms\n20\n""\n30\n', 3, "'' is not a duration"),
        (read_delays, "delay_ms\n20\ndelay_ms\n30\n", 3, "'delay_ms' is not a duration"),
        (read_delays, "10\ndelay_ms\n20\n", 1, "a row above the heading"),
        (read_delays, "delay_us\n980\n1,250\n", 3, "write 1250 or 1.250"),
        (read_delays, "time_s;delay_us\n0,5;15.188\n", 2, "use one decimal mark"),
        (read_delays, "time_s,delay_ms\n0,12,5\n", 2, "decimal commas need semicolons"),
        (read_delays, "time_s,delay_ms,rssi\n0,-70\n", 2, "3 columns and this row 2"),
        (read_delays, "time_s,delay_ms\n1,20\n0,20\n", 3, "time runs backwards"),
        (read_delays, "time_ms,delay_ms\n1.7E+12,20\n1.7E+12,30\n", 3, "the same time"),
        (read_delays, "time_s,delay_ms\n0,20\n1e9,20\n", 3, "check the time's unit"),
        (read_k7, HEADING + "01/05/2024 10:00,1,2,11,1\n", 2, "write it as 2018-01-11T16:32:22"),
        (read_k7, HEADING + "2024-05-01,1,2,11,60\n", 2, "not a probability"),
        (read_k7, HEADING + "2024-05-01,1,2,11,NaN\n", 2, "not a probability"),
        (read_k7, HEADING + "2024-05-01,a,2,11,1\n", 2, "src 'a' is not a whole number"),
        (read_k7, HEADING + ROWS + "2024-05-01,1,2", 4, "5 columns and this row 3"),
        (read_k7, '{"channels": "11-26"}\n' + HEADING + ROWS, 1, "write the channels as"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(write, read, text, line, message):
    with pytest.raises(InputError) as error:
        read(path := write(text))
    assert str(error.value).startswith(f"{path}, line {line}: ")
    assert message in str(error.value)


@pytest.mark.parametrize("text", ["", "20\n30\n", "rtt_ms\n20\n"])
def test_a_file_without_the_heading(write, text):
    with pytest.raises(InputError, match="put a heading such as 'delay_ms'"):
        read_delays(write(text))
    with pytest.raises(InputError, match="it needs the columns datetime, src, dst, channel, pdr"):
        read_k7(write(text))
