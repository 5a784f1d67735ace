"""What holds in real time however busy the machine is. benchmarks/ measures how punctual it is."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

SLOW = {"run.period": "5ms", "run.duration": "50ms", "links.peer.delay": "10ms"}


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_with_time_to_spare_the_result_is_that_of_lockstep(go, engine):
    result = go("paper", SLOW | {"run.clock": "realtime", "run.speed": 0.0125}, engine)
    assert result.summary["ticks_per_second"] <= 2.5
    assert result.summary["realtime"]["late_messages"] == 0
    for name in ("x", "xhat", "u", "link_age", "link_sent"):
        assert_array_equal(result.dataset()[name], go("paper", SLOW).dataset()[name])


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_pace_that_no_machine_keeps_is_warned_about(go, engine):
    changes = {"run.clock": "realtime", "run.speed": 1e4, "run.duration": "0.3s"}
    summary = go("paper", changes, engine).summary
    assert summary["realtime"]["missed_deadlines"] > 0.9 * summary["realtime"]["deadlines"] > 0
    assert any("could not keep up" in text for text in summary["warnings"])


def test_real_delay_adds_to_the_emulated_one_and_a_restart_is_a_new_process(go):
    events = [
        {"at": 0.3, "action": "crash", "node": 2},
        {"at": 1.5, "action": "restart", "node": 2},
    ]
    changes = {"run.clock": "realtime", "run.duration": "2s", "links.delay": "20ms"}
    result = go("paper", changes | {"events": events}, "processes")
    data, summary = result.dataset(), result.summary
    assert np.nanmin(data.link_delay) >= 0.02
    assert np.nanmin(data.link_age) >= 0.02
    assert np.isfinite(data.link_wall_delay).any("time").all()
    [(name, pid)] = summary["crashed_processes"]
    assert name == "node-2"
    assert pid != summary["processes"]["node-2"]
    assert np.isnan(data.xhat.sel(node=2)[:, 0]).sum() == 1200


def test_a_restart_soon_after_the_start_is_on_time(go):
    events = [
        {"at": 0.005, "action": "crash", "node": 1},
        {"at": 0.01, "action": "restart", "node": 1},
    ]
    changes = {"run.period": "5ms", "run.duration": "25ms", "events": events}
    result = go("paper", changes | {"run.clock": "realtime", "run.speed": 0.0125}, "processes")
    assert_array_equal(result.dataset().xhat, go("paper", changes).dataset().xhat)
