"""How punctual the real-time clock is at a 1 ms period, beside a loop that only sleeps."""

import logging
import tempfile
import time

import numpy as np
from measuring import print_table

from dconet.launch import run

TICKS, PERIOD, DELAY = 4_000, 0.001, 0.020


def _bare_loop() -> tuple[float, float]:
    """Its "delay" is the time between two wake-ups that are 20 ticks apart."""
    deadlines = time.monotonic() + PERIOD * np.arange(1, TICKS + 1)
    woken = []
    for deadline in deadlines.tolist():
        time.sleep(max(0.0, deadline - time.monotonic()))
        woken.append(time.monotonic())
    late, apart = woken - deadlines, round(DELAY / PERIOD)
    return float(np.mean(late > PERIOD)), float(
        np.quantile(abs(late[apart:] - late[:-apart]), 0.99)
    )


def _dconet(delay: float) -> tuple[float, float]:
    changes = {"run.clock": "realtime", "run.duration": TICKS * PERIOD, "links.delay": delay}
    with tempfile.TemporaryDirectory() as folder:
        result = run("paper", changes, out=folder, report=False)
        error = abs(result.dataset().link_wall_delay.values - delay)
    clock = result.summary["realtime"]
    return clock["missed_deadlines"] / clock["deadlines"], float(np.nanquantile(error, 0.99))


def main() -> None:
    logging.getLogger("dconet").setLevel(logging.ERROR)  # the table says what its warnings would
    names = ("dconet, ideal links", "dconet, 20 ms links", "a bare sleep loop")
    rounds = np.array([(_dconet(0), _dconet(DELAY), _bare_loop()) for _ in range(5)])
    middle, least, most = np.quantile(rounds * [100, 1000], [0.5, 0, 1], axis=0)
    rows = [
        (name, *(f"{m:.2f} ({a:.2f} to {b:.2f})" for m, a, b in zip(*figures, strict=True)))
        for name, *figures in zip(names, middle, least, most, strict=True)
    ]
    print_table(["", "deadlines missed, %", "99th percentile of the delay's error, ms"], rows)
    bare = middle[2, 0]
    ratios = [
        (name, f"{missed / bare:.2f}" if bare else "the bare loop missed none", "at most 2")
        for name, missed in zip(names[:2], middle[:2, 0], strict=True)
    ]
    print_table(["deadlines missed", "ratio to the bare loop", "target"], ratios)
