"""Programs that a test starts in place of dconet's own participants."""

import json
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from dconet.core import InputError
from dconet.launch import RunError, make_keys


def test_plain_nodes_exchange_longer_messages_under_keys(dconet_network, tmp_path):
    launcher, *keys = make_keys(tmp_path / "keys", ["node-3", "node-4"])
    script = [sys.executable, Path(__file__).with_name("plain_node.py")]
    commands = {key.stem: [*script, key, tmp_path / key.stem] for key in keys}
    changes = {"run.duration": "10ms", "links.3->4.delay": "2ms"}
    network = dconet_network("paper", changes, commands=commands, keys=launcher)
    network.run()
    result = network.close()
    heard = json.loads((tmp_path / "node-4").read_text())
    assert heard["node-3"] == [[k + 2, k, [k, -k, 7]] for k in range(0, 9, 2)]
    data = result.dataset()
    assert_array_equal(data.xhat.sel(node=3), [[k, -k] for k in range(11)])
    assert data.link_bytes.sel(link="3->4") == 6 * 24
    assert result.summary["dropped"] == {}


def test_a_program_that_exits_is_named(dconet_network):
    with pytest.raises(RunError, match=r"node-3 \(pid \d+\) exited with code 7"):
        dconet_network(commands={3: ["sh", "-c", "exit 7"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"commands": {3: "./absent"}}, "cannot start ./absent for node-3"),
        ({"commands": {3: []}}, "cannot read the command of node-3"),
        ({"commands": {9: "true"}}, "there is no node-9"),
        ({"commands": {3: "true"}, "engine": "inline"}, 'need engine="processes"'),
        ({"changes": {"run.external": 3}}, "run.external has node-3; give the command"),
    ],
)
def test_what_cannot_start_is_refused(dconet_network, options, message):
    with pytest.raises(InputError, match=message):
        dconet_network(**options)
