import asyncio
import subprocess
import sys

import pytest
from support import assert_same_bits

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.launch import run_async
from dconet.launch.sweeps.rows import run_rows
from dconet.synthesis.analysis.stability_warning import with_stability_warning


def bounce(node, *times):
    """A node that crashes and restarts in turn at these milliseconds."""
    actions = ["crash", "restart"] * len(times)
    events = [{"at": f"{t}ms", "action": actions[i], "node": node} for i, t in enumerate(times)]
    return {"events": events, "run.duration": "0.3s"}


@pytest.mark.parametrize(
    "changes",
    [
        {"links.loss": 1, "run.duration": "0.3s"},
        {"plant.basis": "periodic", "links.delay": "7ms", "run.diverged_at": 20},
        {"controller.listens_to": [], "links.delay": "2s", "links.actuator.delay": 0},
        bounce(3, 100, 100),
        bounce(1, 105, 115) | {"links.sensor.delay": "20ms"},
        bounce(1, 110, 150, 151, 152) | {"links.peer.delay": "100ms"},
    ],
    ids=["total loss", "diverging", "free-running", "reboot", "within a batch", "twice"],
)
@pytest.mark.usefixtures("_fork_server")
def test_the_engines_agree_where_a_deadlock_is_likeliest(go, changes):
    assert_same_bits(go("paper", changes), go("paper", changes, "processes"))


@pytest.mark.asyncio
async def test_runs_at_once_under_load_do_not_disturb_each_other(go, tmp_path):
    changes = [{"run.duration": "0.4s", "links.loss": 0.2, "run.seed": seed} for seed in (1, 1, 2)]
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as load:
        try:
            results = await asyncio.gather(
                *(
                    run_async("paper", c, out=tmp_path / str(i), report=False)
                    for i, c in enumerate(changes)
                )
            )
        finally:
            load.kill()
    for result, own in zip(results, changes, strict=True):
        assert_same_bits(result, go("paper", own))
    assert results[0].summary["final_norm"] != results[2].summary["final_norm"]


def rows_of(changes, seeds):
    return run_rows(with_stability_warning(close_loop(load_scenario("paper", changes))), seeds)


def test_the_row_of_a_diverged_run_ends_at_its_last_whole_stride(go):
    changes = {"links.delay": "300ms", "run.diverged_at": 12, "run.stride": 70}
    [row] = rows_of(changes, [0])
    summary = go("paper", changes | {"run.seed": 0}).summary
    assert row["status"] == "diverged"
    assert row == {key: summary[key] for key in row}
