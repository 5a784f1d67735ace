"""Lying nodes. The controller hears node 1 at once, so u = K · (what node 1 sends)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_same_bits

from dconet.core import InputError, load_gains, load_scenario

pytestmark = pytest.mark.usefixtures("_fork_server")

SHORT = {"run.duration": "100ms"}


def event(at, action, node=1, **keys):
    return {"at": f"{at}ms", "action": action, "node": node, **keys}


def true_and_sent(result):
    data = result.dataset()
    return data.xhat.sel(node=1).values, np.linalg.solve(load_gains("paper").K[1], data.u.T).T


@pytest.mark.parametrize(
    ("action", "keys", "expected"),
    [
        ("lie-bias", {"value": 0.5}, lambda true: true[30:70] + 0.5),
        ("lie-bias", {"value": [1, -2]}, lambda true: true[30:70] + np.array([1, -2])),
        ("lie-freeze", {}, lambda true: [true[30]] * 40),
        ("lie-freeze", {"value": [3, 4]}, lambda true: [[3, 4]] * 40),
        ("lie-replay", {"delay": "20ms"}, lambda true: true[10:50]),
        ("lie-replay", {"delay": "35ms"}, lambda true: [*[[0, 0]] * 5, *true[:35]]),
    ],
)
def test_what_a_liar_sends(go, action, keys, expected):
    events = [event(30, action, **keys), event(70, "lie-end")]
    true, sent = true_and_sent(go("paper", SHORT | {"events": events}))
    assert_allclose(sent[30:70], expected(true), atol=1e-12)
    assert_allclose(sent[:30], true[:30], atol=1e-12)
    assert_allclose(sent[70:], true[70:], atol=1e-12)


def test_its_own_estimate_stays_true(go):
    """With 2->1 down, nothing that node 2 says reaches anybody."""
    changes = SHORT | {"links.2->1.up": False}
    lying = go("paper", changes | {"events": [event(10, "lie-bias", 2, value=50)]})
    assert_same_bits(lying, go("paper", changes))


def test_a_lie_outlasts_a_restart_but_its_memory_does_not(go):
    events = [event(10, "lie-replay", delay="5ms"), event(20, "crash"), event(30, "restart")]
    true, sent = true_and_sent(go("paper", SHORT | {"events": events}))
    assert_array_equal(sent[30:36], 0)
    assert_allclose(sent[35:], true[30:-5], atol=1e-12)


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_test_can_make_a_node_lie(dconet_network, go, engine):
    replay = [event(15, "lie-replay", 4, delay="7ms")]
    changes = SHORT | {"links.delay": "4ms", "links.loss": 0.1, "events": replay}
    network = dconet_network("paper", changes, engine=engine)
    network.run("21ms")
    network.apply("lie-freeze", node=2)
    network.apply("lie-bias", node=1, value=[1, 0])
    network.run("30ms")
    network.apply("lie-end", node=1)
    with pytest.raises(InputError, match="past estimates"):
        network.apply("lie-replay", node=3, delay="5ms")
    network.run()
    result = network.close()
    assert_same_bits(result, go(result.folder))
    assert not result.dataset().x.equals(go("paper", changes).dataset().x)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (event(1, "lie-bias", value=[1, 2, 3]), "an estimate has 2 numbers, not 3"),
        (event(1, "lie-bias", value="much"), "events.1.value: 'much' is not a number"),
        (event(1, "lie-replay"), "needs the key delay"),
        (event(1, "lie-freeze", 9), "there is no node 9"),
        (event(1, "sensor-bias", value=[1, 2]), "one number"),
    ],
)
def test_a_bad_lie_is_refused(bad, message):
    with pytest.raises(InputError, match=message):
        load_scenario("paper", {"events": [bad]})
