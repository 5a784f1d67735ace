"""Delay traces and K7 traces: the values read, and the refusals."""

import pytest

from dconet.core.errors import InputError
from dconet.core.readers.k7 import read_k7
from dconet.core.readers.traces import EVERY_LINK, read_trace


def read_delays(path):
    rows = read_trace(path).links[EVERY_LINK]
    return list(rows.time), list(rows.delay)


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
        "sent_at,latency_ms\n2025-03-04T08:00:00,20\n2025-03-04T08:00:01.5,12.5\n",
        "Zeit;oneWayDelay [ms]\n08:00:59;20\n08:01:00,5;12,5\n",
        "when,delay_ms\n1700000000000,20\n1700000001500,12.5\n",
        "rx_ms,tx_ms,delay_ms\n120,100,20\n1612.5,1600,12.5\n",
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
        (read_delays, "sent,delay_ms\n0,20\n1,20\n", 1, "is 'sent' the time"),
        (read_delays, "x,delay_ms\n0,20\n0.5,20\n2,20\n", 1, "is 'x' the time"),
        (read_delays, "time_s,delay_ms\n0,20\n1,\n", 3, 'set delay_trace.missing = "lost"'),
        (read_delays, "delay_ms,lost\n20,0\n20,7\n", 3, "not a probability"),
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


@pytest.mark.parametrize("text", ["", "30\n20\n", "rtt_ms\n20\n"])
def test_a_file_without_the_heading(write, text):
    with pytest.raises(InputError, match="put a heading such as 'delay_ms'"):
        read_delays(write(text))
    with pytest.raises(InputError, match="it needs the columns datetime, src, dst, channel, pdr"):
        read_k7(write(text))


@pytest.mark.parametrize(
    ("text", "lost"),
    [
        ("delay_ms,lost\n20,false\n0,TRUE\n20,no\n", False),
        ("delay_ms,received\n20,1\n,0\n20,1\n", False),
        ("delay_ms,status\n20,ok\nnan,timeout\n20,OK\n", False),
        ("delay_ms,Loss (%)\n20,0\n-1,100\n20,0\n", False),
        ("seq,delay\n1,20ms\n2,\n3,20ms\n", True),
        ("delay_ms\n20\nInfinity\n20\n", True),
    ],
)
def test_a_lost_packet_in_many_forms(write, text, lost):
    rows = read_trace(write(text), missing_is_lost=lost).links[EVERY_LINK]
    assert (rows.loss, min(rows.delay)) == ((0, 1, 0), 0.02)


@pytest.mark.parametrize(
    "text",
    [
        "time_s,src,dst,delay_ms\n10,1,2,150\n11,3,4,4\n15,1.0,2,160\n15,3,4,5\n",
        "link,sent_s,delay_ms\n3->4,11,4\n3 -> 4,15,5\n1->2,10,150\n1-2,15,160\n",
    ],
)
def test_each_link_has_its_own_rows_on_one_clock(write, text):
    assert read_trace(write(text)).links == {
        ("1", "2"): ((0, 5), (0.15, 0.16), ()),
        ("3", "4"): ((0, 5), (0.004, 0.005), ()),
    }


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("delay_ms,rssi\n20,-70\n", "notes", "ignored the column 'rssi'"),
        (",delay_ms\n0,20\n", "notes", "number 1 (no heading)"),
        ("Indoors\ndelay_ms\n20\n# unit: us\n", "notes", "line 1 ('Indoors'), line 4 ('unit: us')"),
        ("delay_ms\n20\n\n30\n", "notes", "1 blank line"),
        ("delay_ms,jitter_ms\n20,1\n20,2\n", "warnings", "'jitter_ms'"),
        ("delay_ms,probability\n20,0.75\n30,0.25\n", "warnings", "'probability'"),
        ("delay_ms,mote\n20,a\n20,b\n", "warnings", "'mote'"),
        ("seq,delay_ms\n1,20\n2,20\n4,20\n", "warnings", "skips some numbers"),
        ("time_s,delay_ms\n0,20\n0,30\n1,20\n", "warnings", "1 of the 3 rows are never used"),
    ],
)
def test_what_is_not_used_is_named(write, text, kind, words):
    assert words in " ".join(getattr(read_trace(write(text)).remarks, kind))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0\n12\n12\n31\n", "look like times, not delays"),
        ("PING a (10.0.0.1) 56(84) bytes of data.\n", "the output of ping"),
        ('{"delay_ms": [1, 2]}', "JSON"),
        (HEADING + ROWS, "links.k7"),
    ],
)
def test_a_file_of_another_kind_is_named(write, text, words):
    with pytest.raises(InputError, match=words):
        read_trace(write(text))


def test_k7_skips_a_row_without_a_pair_and_names_what_it_ignores(write):
    rows = "2024-05-01,1,2,11,0.75,-60\n2024-05-01,,,11,0.5,-70\n"
    trace = read_k7(write('{"site": "lab"}\n' + HEADING.replace("\n", ",rssi\n") + rows))
    assert trace.loss(1, 2, None, 0) == ([0], [0.25])
    assert all(words in " ".join(trace.remarks.notes) for words in ("line 4", "'rssi'", "'site'"))
