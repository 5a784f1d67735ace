"""What a participant of dconet 0.1 is told."""

import pytest

from dconet.core import InputError, load_scenario
from dconet.core.loop import close_loop
from dconet.launch.engines.setups import participant_setups
from dconet.network.older_setups import for_older

KEYS_OF_0_1 = {
    *("since", "up", "delay", "jitter", "distribution", "loss", "burst", "duplicate", "reorder"),
    *("rate", "queue", "overhead", "quantum", "bits", "delay_trace", "loss_trace", "every"),
    *("threshold", "stale", "timeout"),
}


def node_1(changes, **sizes):
    loop = close_loop(load_scenario("paper", changes))
    return for_older(participant_setups(loop, 1, **sizes)[1])


def test_it_gets_the_keys_that_it_knows():
    setup = node_1({"links.2->1.stale": "predict"})
    assert setup["inputs"][0]["phases"][0].keys() == KEYS_OF_0_1
    assert setup["machine"]["predicts"] is True
    assert node_1({})["machine"]["predicts"] is False


@pytest.mark.parametrize(
    ("changes", "sizes", "what"),
    [
        ({"events": [{"at": 1, "action": "lie-freeze", "node": 1}]}, {}, "lie events"),
        ({"links.peer.relative_threshold": 0.1}, {}, "relative_threshold"),
        ({}, {"node-2": 6}, "longer messages"),
    ],
)
def test_what_it_would_ignore_is_refused(changes, sizes, what):
    with pytest.raises(InputError, match=f"node-1 does not support {what}"):
        node_1(changes, sizes=sizes)
