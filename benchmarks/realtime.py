"""How punctual the real-time clock is at a 1 ms period, beside a loop that only sleeps."""

import tempfile
import time

import numpy as np
from measuring import print_table

from dconet.launch import run

TICKS, PERIOD, DELAY = 10_000, 0.001, 0.020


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


def _dconet() -> tuple[float, float]:
    changes = {"run.clock": "realtime", "run.duration": TICKS * PERIOD, "links.delay": DELAY}
    with tempfile.TemporaryDirectory() as folder:
        result = run("paper", changes, out=folder, report=False)
        error = abs(result.dataset().link_wall_delay.values - DELAY)
    clock = result.summary["realtime"]
    return clock["missed_deadlines"] / clock["deadlines"], float(np.nanquantile(error, 0.99))


def main() -> None:
    rounds = np.array([(_dconet(), _bare_loop()) for _ in range(5)])
    rows = [
        (name, *(f"{m * 100:.2f}%" for m in missed), *(f"{e * 1000:.2f} ms" for e in error))
        for name, (missed, error) in zip(
            ("dconet, six processes", "a bare sleep loop"),
            np.stack([np.median(rounds, axis=0), rounds.max(axis=0)], axis=-1),
            strict=True,
        )
    ]
    print_table(
        ["", "deadlines missed", "(worst)", "99th percentile of the error", "(worst)"], rows
    )
