"""The examples of docs/own-code.md run, print the tables shown there, and show what they claim."""

import runpy

import pytest
from support import ROOT


@pytest.fixture
def table(capsys, monkeypatch):
    """Runs an example. Gives its printed values by metric, from the first row to the last."""
    monkeypatch.syspath_prepend(ROOT / "examples")

    def table(name):
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        printed = capsys.readouterr().out
        assert printed in (ROOT / "docs/own-code.md").read_text("utf-8")
        heading, *rows = map(str.split, printed.splitlines())
        cells = zip(*(row[-len(heading) :] for row in rows), strict=True)
        return {
            metric: [None if cell == "-" else float(cell) for cell in column]
            for metric, column in zip(heading, cells, strict=True)
        }

    return table


def test_a_trigger_sends_far_less_for_the_same_error(table):
    shown = table("event_triggered.py")
    periodic, *triggered = shown["messages_peer"]
    assert periodic == 5 * 4001  # links × ticks
    assert max(triggered) < 0.1 * periodic
    assert max(shown["rms_error"]) < 1.01 * shown["rms_error"][0]
    assert None not in shown["settling_time"]


def test_the_kalman_filter_gains_from_the_matrices_that_it_sends(table):
    shown = table("kalman.py")
    paper, consensus, alone = shown["rms_error"]
    assert consensus < min(paper, alone) / 2
    # Four more numbers of 8 bytes, on five peer links and one uplink, at each tick.
    assert shown["bytes"][1] - shown["bytes"][0] == 4 * 8 * 6 * 3001
    assert None not in shown["settling_time"]


def test_only_the_trimmed_mean_outlasts_the_liar(table):
    settled = [time is not None for time in table("trimmed_mean.py")["settling_time"]]
    assert settled == [True, True, False, True]
