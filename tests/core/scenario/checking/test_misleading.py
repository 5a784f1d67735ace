import pytest

from dconet.core import load_scenario
from dconet.core.scenario.checking.misleading import aliasing_warnings, crash_warnings

TONE = {"kind": "cosine", "amplitude": 1, "frequency": "19Hz"}
BLIP = {"kind": "pulse", "amplitude": 1, "start": "10ms", "width": "5ms"}
CRASH = {"at": "1s", "action": "crash", "node": 3}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.v": TONE, "run.period": "25ms"}, None),
        ({"plant.v": TONE, "run.period": "50ms"}, "19 Hz looks like 1 Hz"),
        ({"nodes.2.v": [TONE], "links.sensor.every": 50}, "looks like 1 Hz at node-2."),
        ({"nodes.2.v": [TONE], "links.peer.every": 50}, None),
        ({"plant.v": BLIP, "run.period": "20ms"}, "is never seen"),
        ({"plant.w": [TONE, TONE], "run.period": "50ms"}, None),
    ],
)
def test_aliasing_of_the_sensor_disturbance(changes, words):
    found = aliasing_warnings(load_scenario("paper", changes))
    assert [words in text for text in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"events": [CRASH]}, '"hold" on 3->4.'),
        ({"events": [CRASH], "links.peer.stale": "predict"}, '"predict" on 3->4.'),
        ({"events": [CRASH], "links.peer.stale": "drop"}, None),
        ({"events": [CRASH | {"node": 1}], "links.peer.stale": "drop"}, "on 1->controller."),
        ({"events": [CRASH | {"at": "9s"}]}, None),
        ({"events": [CRASH | {"at": 0}]}, None),
    ],
)
def test_a_crash_whose_listeners_keep_its_estimate(changes, words):
    found = crash_warnings(load_scenario("paper", changes))
    assert [words in text and '"drop"' in text for text in found] == [True] * bool(words)


def test_a_run_gives_both_warnings(go):
    changes = {"events": [CRASH], "plant.v": TONE, "run.period": "50ms", "run.duration": "2s"}
    said = " ".join(go("paper", changes).summary["warnings"])
    assert "is aliased" in said
    assert 'links.stale = "drop"' in said
