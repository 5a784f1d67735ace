"""How a sweep's rows are divided into tasks."""

import math

from dconet.core.loop import close_loop
from dconet.core.scenario.loading import load_scenario
from dconet.launch import sweep
from dconet.launch.sweeps.chunks import divide, run_seconds
from dconet.launch.sweeps.cluster.client import Cluster
from dconet.launch.sweeps.tasks import perform


def test_short_runs_share_even_chunks_of_about_a_second():
    rows = list(range(1, 1001))
    chunks = divide([[(rows, 0.0078)]], workers=2)
    assert [row for chunk in chunks for row in chunk] == rows
    assert [len(chunk) for chunk in chunks] == [125] * 8


def test_a_small_sweep_still_reaches_every_worker_twice():
    assert len(divide([[(list(range(40)), 0.001)]], workers=4)) == 8


def test_long_runs_go_alone_and_groups_never_mix():
    mixed = [([1, 2], 0.001), ([3, 4], math.inf), ([5], 30.0), ([6, 7], 0.001)]
    assert divide([mixed, [([8], 0.001)]], workers=1) == [[1, 2], [3], [4], [5], [6, 7], [8]]


def test_events_do_not_make_a_run_long_but_processes_do():
    crash = {"events": [{"at": "1s", "action": "crash", "node": 2}]}
    loop = close_loop(load_scenario("paper", crash))
    assert run_seconds(loop, "inline") < 0.1
    assert run_seconds(loop, "processes") == math.inf


def test_a_row_that_kills_its_worker_spares_the_rest_of_its_chunk(tmp_path, monkeypatch):
    sent = []

    def dying_at_row_2(self, function, tasks, width):
        for rows, text in tasks:
            sent.append(rows)
            yield rows, None if 2 in rows else perform(function, text)

    monkeypatch.setattr(Cluster, "map", dying_at_row_2)
    short = {"run.duration": "20ms"}
    result = sweep("paper", short, seeds=6, workers=1, out=tmp_path, report=False)
    assert sent == [[1, 2, 3], [4, 5, 6], [1], [2], [3]]
    assert [row["row"] for row in result.rows() if row["status"] != "completed"] == [2]
