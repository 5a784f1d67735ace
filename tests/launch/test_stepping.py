import asyncio
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import alive, assert_same_bits

from dconet.core import InputError


@pytest.mark.parametrize("engine", ["inline", "processes"])
def test_a_disturbed_network_repeats_from_its_folder(dconet_network, go, engine):
    changes = {"links.delay": "10ms", "links.peer.loss": 0.2, "run.duration": "0.5s"}
    network = dconet_network("paper", changes, engine=engine)
    network.run("103ms")
    seen, first = network.estimates, network.pids.get("node-3")
    network.kill(3)
    assert not (first and alive(first))
    assert sorted(network.estimates) == [1, 2, 4]
    network.cut("2->1")
    network.step(50)
    network.apply("link-set", link="all", settings={"delay": 0})
    network.restart(3)
    network.step()
    assert not network.estimates[3].any()
    assert engine == "inline" or alive(network.pids["node-3"])
    network.mend("2->1")
    network.run()
    result = network.close()
    assert_array_equal(result.dataset().xhat[103], [seen[i] for i in (1, 2, 3, 4)])
    assert len(result.scenario().events) == 5
    assert_same_bits(result, go(result.folder))


def test_what_is_read_belongs_to_the_time_shown(dconet_network):
    network = dconet_network(engine="inline")
    network.run(0.5)
    assert network.time == 0.5
    assert_allclose(network.state, [1.1463396, 0.1000647], atol=1e-6)
    assert network.norm == pytest.approx(1.15, abs=0.1)
    with pytest.raises(InputError, match="no node 9"):
        network.kill(9)
    with pytest.raises(InputError, match=r"past run\.duration"):
        network.run("4s")


def test_the_assertions_can_fail(dconet_network):
    network = dconet_network(engine="inline")
    network.run("0.2s")
    with pytest.raises(AssertionError, match="nodes 1 and 2 differ"):
        network.assert_agrees()
    network.cut("actuator")
    with pytest.raises(AssertionError, match="did not settle"):
        network.assert_settles()


@pytest.mark.asyncio
async def test_another_task_acts_while_the_network_is_awaited(dconet_network):
    network = dconet_network("paper", {"links.delay": "5ms"})
    running = asyncio.ensure_future(network.run_async("3s"))
    while network.time < 0.2:
        await asyncio.sleep(0.01)
    network.apply("link-set", link="peer", settings={"loss": 0.3})
    await running
    await network
    network.assert_agrees(1e-4)
    network.assert_settles()
    assert network.close().summary["messages_lost"] > 0


def test_a_failing_test_leaves_no_process(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "def test_it(dconet_network):\n"
        "    network = dconet_network()\n"
        "    open('pids', 'w').write(' '.join(map(str, network.pids.values())))\n"
        "    assert False\n"
        "def test_later():\n"
        "    import psutil\n"
        "    pids = open('pids').read().split()\n"
        "    assert [psutil.pid_exists(int(pid)) for pid in pids] == [False] * 6\n"
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "1 failed, 1 passed" in done.stdout
