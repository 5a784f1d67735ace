"""What `dconet run` shows in a terminal."""

import os
import pty
import re
import subprocess
import termios
from contextlib import suppress

import numpy as np
import pytest
from support import DCONET

from dconet.launch.cli.console import wrapped
from dconet.launch.engines.monitor import Monitor
from dconet.report.summary_text import details

CRASH = {
    "run.duration": "300ms",
    "links.loss": 0.25,
    "events": [{"at": "100ms", "action": "crash", "node": 3}],
}


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_snapshot_is_one_tick_of_the_recording(go, engine):
    seen = []
    result = go("paper", CRASH, engine, progress=Monitor(lambda *_: None, seen.append))
    data, summary = result.dataset(), result.summary
    for now in seen:
        row = data.sel(time=now.time, method="nearest")
        errors = np.linalg.norm(row.xhat.values - row.x.values[:2], axis=1)
        assert (now.norm, now.error) == pytest.approx((row.norm.item(), np.nanmax(errors)))
        assert now.down == [3] * (now.time >= 0.1)
    assert seen[-1].time == pytest.approx(0.3)
    assert seen[-1].loss == summary["messages_lost"] / summary["messages"]


def test_a_run_in_a_narrow_terminal(tmp_path):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 50))
    changes = "run.clock=realtime", "run.duration=1s", "run.period=10ms", "plant.theta=0.41"
    command = [DCONET, "run", "paper", "--engine", "inline", "--no-report", "--out", "out"]
    command += [word for change in changes for word in ("--set", change)]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    environment = {k: v for k, v in os.environ.items() if k != "COLUMNS"} | {"TERM": "xterm"}
    with (
        subprocess.Popen(command, cwd=tmp_path, env=environment, **streams),
        open(ours, "rb", 0) as screen,
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # once the command has ended
            while more := screen.read(4096):
                shown += more
    text = re.sub(r"\x1b\[[?\d;]*\w", "", shown.decode())
    assert re.search(r"‖U‖ \d\S*\s+estimation error \d\S*\s+loss 0.0%\s+nodes\s+down:\s+none", text)
    assert max(map(len, text.splitlines())) <= 50
    assert "designed for something else" in " ".join(text.split())
    assert "nonlinearity" not in text


def test_lines_wrap_between_words():
    line = "  traffic  one two three four five six seven"
    assert wrapped(line, 32) == "  traffic  one two three four\n           five six seven"
    for kept in ("  a table  has gaps  between all of its columns", "  report  " + "/long" * 20):
        assert wrapped(kept, 32) == kept


def test_only_gains_with_a_certificate_make_the_terminal_speak_of_one(go):
    printed, designed = (go(name, {"run.duration": "200ms"}).summary for name in ("paper", "rod"))
    assert printed["left_certified_region"]
    assert "a certificate would not cover this run" in dict(details(printed))["nonlinearity"]
    assert "nonlinearity" not in dict(details(printed, brief=True))
    assert "design.kappa" in dict(details(designed, brief=True))["nonlinearity"]
