"""A few of the random scenarios. `make random` runs thousands."""

import json
from typing import get_args

import pytest
from random_scenarios import comparison
from random_scenarios.draft import random_scenario

from dconet.core.schema.events import Event
from dconet.core.schema.links import LinkSection


@pytest.mark.usefixtures("_fork_server")
@pytest.mark.parametrize("seed", range(10))
def test_both_engines_a_repeat_and_a_sweeps_row_give_the_same_bits(seed, tmp_path):
    assert comparison.differences(random_scenario(seed), tmp_path) == {}


@pytest.mark.usefixtures("_fork_server")
def test_the_comparison_notices_another_seed(tmp_path, monkeypatch):
    def run_loop(loop, engine, out, real=comparison.run_loop):
        if engine == "processes":
            loop = comparison.close_loop(loop.scenario.changed({"run.seed": 1}))
        return real(loop, engine, out)

    monkeypatch.setattr(comparison, "run_loop", run_loop)
    lossy = comparison.load_scenario("paper", {"links.loss": 0.3, "run.duration": "20ms"})
    found = comparison.differences(lossy, tmp_path)
    assert list(found) == ["processes"]
    assert {"final_norm", "xhat"} < set(found["processes"])


def test_every_link_setting_and_every_action_is_drawn():
    """Loading turns `k7` into `loss_trace`, so no engine sees it."""
    text = json.dumps([random_scenario(seed) for seed in range(60)])
    actions = get_args(Event.model_fields["action"].annotation)
    assert [key for key in (*LinkSection.model_fields, *actions) if f'"{key}"' not in text] == [
        "k7"
    ]


def test_a_seed_always_gives_the_same_scenario():
    assert random_scenario(5) == random_scenario(5) != random_scenario(6)
