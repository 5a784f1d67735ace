import asyncio
import random
import subprocess
import sys

import pytest
from support import assert_same_bits

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.launch import run_async
from dconet.launch.sweeps.rows import run_rows
from dconet.synthesis.analysis.stability_warning import with_stability_warning

SELECTORS = ["all", "sensor", "peer", "uplink", "actuator", "broadcast", "2->1", "plant->3"]


def some(rng, choices):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.3}


def random_link(rng, selector):
    policies = ["hold", "drop", "zero"] + ["predict"] * (selector in ("all", "peer", "2->1"))
    return some(
        rng,
        {
            "delay": [0, "1ms", "2.5ms", "11ms", "150ms", "9s"],
            "jitter": [0, "1ms", "6ms"],
            "distribution": ["uniform", "normal", "pareto"],
            "loss": [0, 0.3, 1],
            "burst": [{"p": 0.1, "r": 0.3}, {"p": 0, "r": 1}],
            "duplicate": [0, 0.4],
            "reorder": [0, 0, 0.3],
            "rate": [0, "60kbit"],
            "queue": [1, 4],
            "quantum": [0, 0.01],
            "delay_trace": [{"delay": [0.002, 0.009, 0.004]}, "none"],
            "every": [1, 3],
            "threshold": [0, 0.05],
            "stale": policies,
            "timeout": ["3ms", "20ms"],
        },
    )


def random_changes(seed):
    rng = random.Random(seed)
    changes = {"links": random_link(rng, "all") | {"delay": rng.choice([0, "4ms", "30ms"])}}
    for selector in rng.sample(SELECTORS[1:], 2):
        changes[f"links.{selector}"] = random_link(rng, selector)
    events, down = [], set()
    for at in sorted(rng.choice([0, 100, 101, 300, *rng.sample(range(300), 5)]) for _ in range(7)):
        node, link = rng.randint(1, 4), rng.choice(SELECTORS)
        life = {"action": "restart" if node in down else "crash", "node": node}
        event = rng.choice(
            [
                life,
                life,
                life,
                {"action": rng.choice(["link-down", "link-up"]), "link": link},
                {"action": "link-set", "link": link, "settings": random_link(rng, link)},
                {"action": "partition", "groups": [[1, "plant"], [2, 3, "controller"]]},
                {"action": rng.choice(["heal", "controller-down", "controller-up"])},
                {"action": rng.choice(["sensor-stuck", "sensor-bias"]), "node": node, "value": 1},
            ]
        )
        down ^= {node} if event is life else set()
        events.append({"at": f"{at}ms", **event})
    run = {"duration": "300ms", "seed": seed} | some(rng, {"stride": [7], "diverged_at": [6.7]})
    return changes | {"events": events, "run": run, "plant.v": {"kind": "noise", "amplitude": 0.1}}


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_faults_gives_the_same_bits_in_both_engines(go, seed):
    inline = go("paper", random_changes(seed))
    assert_same_bits(inline, go("paper", random_changes(seed), "processes"))
    assert_same_bits(inline, go(inline.folder))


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


@pytest.mark.parametrize("seed", range(12))
def test_rows_of_a_sweep_have_the_figures_of_single_runs(go, seed):
    changes = random_changes(seed)
    rows = rows_of(changes, [100, 101])
    for own, row in zip([100, 101], rows, strict=True):
        summary = go("paper", changes | {"run.seed": own}).summary
        assert row == {key: summary[key] for key in row}


def test_the_row_of_a_diverged_run_ends_at_its_last_whole_stride(go):
    changes = {"links.delay": "300ms", "run.diverged_at": 12, "run.stride": 70}
    [row] = rows_of(changes, [0])
    summary = go("paper", changes | {"run.seed": 0}).summary
    assert row["status"] == "diverged"
    assert row == {key: summary[key] for key in row}
