"""A node that restarts many times must not use up the file descriptors of its senders."""

import psutil
import pytest
from support import assert_same_bits, eventually

from dconet.launch import Network

pytestmark = pytest.mark.usefixtures("_fork_server")


def test_a_sender_closes_its_socket_to_each_life_that_ends(tmp_path):
    with Network("paper", out=tmp_path) as network:
        plant = psutil.Process(network.pids["plant"])
        before = plant.num_fds()
        for _ in range(6):
            network.kill(2)
            network.step()
            network.restart(2)
            network.step()
        eventually(lambda: plant.num_fds() <= before, 20)


@pytest.mark.parametrize("delay", ["0ms", "20ms"])
def test_the_lives_of_a_node_that_nobody_waits_for_are_not_all_started_at_once(go, delay):
    def count(*_):
        counts.append(len(psutil.Process().children(recursive=True)))

    actions, counts = ["crash", "restart"] * 14, []
    events = [{"at": f"{5 + 4 * i}ms", "action": a, "node": 3} for i, a in enumerate(actions)]
    changes = {"run.duration": "130ms", "events": events, "nodes.4.listens_to": []}
    changes |= {"links.delay": delay}
    others = len(psutil.Process().children(recursive=True)) + 5
    result = go("paper", changes, "processes", progress=count)
    assert_same_bits(result, go("paper", changes))
    assert len(result.summary["crashed_processes"]) == 14
    assert max(counts) - others < 12
