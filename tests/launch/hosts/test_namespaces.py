"""Three hosts, as network namespaces that are joined to nothing else."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from support import assert_same_bits, join_address, sets, started, wait_for_recording

from dconet.launch import make_keys
from dconet.report import open_result

PLACES = {"node-1": 2, "node-2": 2, "node-3": 3, "node-4": 3}  # the rest are on host 1


class Hosts:
    def __init__(self, stack):
        self.names = [f"dconet-test-{os.getpid()}-{index}" for index in range(4)]  # 0 is the switch
        for name in self.names:
            subprocess.run(["ip", "netns", "add", name], check=True, capture_output=True)
            stack.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        self.ip(0, "link add switch up type bridge")
        for host in (1, 2, 3):
            self.ip(0, f"link add port{host} type veth peer name eth0 netns {self.names[host]}")
            self.ip(0, f"link set port{host} master switch up")
            self.ip(host, f"address add 10.77.0.{host}/24 dev eth0")
            self.ip(host, "link set eth0 up")
            self.ip(host, "link set lo up")

    def ip(self, host, words):
        subprocess.run(
            ["ip", "-n", self.names[host], *words.split()], check=True, capture_output=True
        )

    def plug(self, host, connected):
        self.ip(0, f"link set port{host} {'master switch' if connected else 'nomaster'}")

    @contextmanager
    def running(self, folder, changes, clock=()):
        make_keys(folder / "keys", PLACES)
        words = sets(changes | {"run.external": f"[{','.join(PLACES)}]"})
        words += ["--listen", "10.77.0.1:0", "--keys", folder / "keys", "--out", folder / "out"]
        with ExitStack() as stack:

            def on(host, *arguments, before=()):
                prefix = ["ip", "netns", "exec", self.names[host], *before]
                return stack.enter_context(started(*arguments, prefix=prefix))

            launcher = on(1, "run", "paper", "--no-report", *words)
            address = join_address(launcher)
            yield (
                launcher,
                {
                    name: on(host, "join", name, address, "--key", folder / "keys", before=clock)
                    for name, host in PLACES.items()
                },
            )


@pytest.fixture
def hosts():
    if not shutil.which("ip"):
        pytest.skip("network namespaces need the command ip, from iproute2")
    with ExitStack() as stack:
        try:
            made = Hosts(stack)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces are not allowed here: {error.stderr.decode()}")
        yield made


def test_three_hosts_survive_a_short_partition_and_give_the_local_bits(go, hosts, tmp_path):
    changes = {"run.duration": "3s", "links.peer.loss": 0.1, "run.timeout": "20s"}
    with hosts.running(tmp_path, changes) as (launcher, guests):
        wait_for_recording(tmp_path / "out", 50_000)
        hosts.plug(3, False)
        time.sleep(1.5)  # the length of the partition
        assert launcher.poll() is None
        hosts.plug(3, True)
        assert [process.wait(120) for process in (launcher, *guests.values())] == [0] * 5
    assert_same_bits(open_result(tmp_path / "out"), go("paper", changes))


def test_a_lasting_partition_ends_the_run_on_every_host(hosts, tmp_path):
    with hosts.running(tmp_path, {"run.duration": "600s", "run.timeout": "3s"}) as (
        launcher,
        guests,
    ):
        wait_for_recording(tmp_path / "out", 50_000)
        hosts.plug(3, False)
        assert [process.wait(60) for process in (launcher, *guests.values())] == [1] * 5
        errors = launcher.stderr.read()
        assert "node-3, node-4 gave no sign of life" in errors
        assert "cut off" in guests["node-1"].stderr.read()
        assert "no word from the launcher" in guests["node-4"].stderr.read()


def test_real_time_does_not_need_the_clocks_to_agree(go, hosts, tmp_path):
    clock = ["unshare", "--time", "--monotonic", "86400", "--fork", "--kill-child"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*clock, "true"], capture_output=True).returncode
    ):
        pytest.skip("time namespaces are not available here")
    changes = {"run.period": "5ms", "run.duration": "40ms"}
    slow = {"run.clock": "realtime", "run.speed": 0.01}
    with hosts.running(tmp_path, changes | slow, clock) as (launcher, _):
        assert launcher.wait(120) == 0
    xhat = open_result(tmp_path / "out").dataset().xhat
    assert np.array_equal(xhat, go("paper", changes).dataset().xhat)
