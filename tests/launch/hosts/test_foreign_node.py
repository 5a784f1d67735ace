"""examples/node.c, written from docs/protocol.md, stands in for one of dconet's own nodes."""

import json
import os
import re
import shutil
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import msgpack
import numpy as np
import psutil
import pytest
import xarray as xr
import zmq
from support import alive, eventually

from dconet.launch import run

SOURCE = Path(__file__).parents[3] / "examples" / "node.c"
DCONET = [sys.executable, "-c", "from dconet.launch.cli import main; main()"]
PATIENCE = 120  # seconds; only a hang reaches it


def build(source, folder):
    unavailable = pytest.fail if os.environ.get("CI") else pytest.skip
    if not shutil.which("cc"):
        unavailable("there is no C compiler, cc")
    probe = subprocess.run(["cc", "-E", "-"], input=b"#include <zmq.h>\n", capture_output=True)
    if probe.returncode:
        unavailable("there is no zmq.h; install libzmq3-dev")
    command = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-xc", "-", "-lzmq", "-o", "node"]
    subprocess.run(command, input=source.encode(), cwd=folder, check=True)
    return folder / "node"


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    return build(SOURCE.read_text("utf-8"), tmp_path_factory.mktemp("foreign"))


@contextmanager
def started(command):
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process
        finally:
            process.terminate()


def run_with(node, settings, out):
    """Run `paper` with the C node as node 3. Gives (status, stderr) of dconet and of the node."""
    command = [*DCONET, "run", "paper", "--no-report", "--out", out, "--set", "run.external=node-3"]
    for key, value in settings.items():
        command += ["--set", f"{key}={value}"]
    with started(command) as launcher:
        said = ""
        while not (address := re.search(r"join at (tcp://\S+)", said)):
            line = launcher.stderr.readline()
            assert line, f"dconet ended without an address: {said}"
            said += line
        joined = subprocess.run(
            [node, "node-3", address[1]], capture_output=True, encoding="utf-8", timeout=PATIENCE
        )
        said += launcher.stderr.read()
        return (launcher.wait(PATIENCE), said), (joined.returncode, joined.stderr)


IMPAIRED = {"links.delay": "5ms", "links.jitter": "2ms", "links.loss": 0.2, "run.stride": 7}


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        pytest.param({"run.duration": "0.3s"}, "completed", id="ideal"),
        pytest.param({"run.duration": "0.3s", **IMPAIRED}, "completed", id="impaired"),
        pytest.param({"plant.basis": "periodic"}, "diverged", id="diverging"),
    ],
)
def test_the_run_agrees_with_dconets_own_node(node, tmp_path, settings, status):
    launcher, joined = run_with(node, settings, tmp_path / "foreign")
    assert launcher[0] == 0, launcher[1]
    assert joined == (0, "")
    summary = json.loads((tmp_path / "foreign" / "summary.json").read_text("utf-8"))
    assert summary["status"] == status
    assert summary["dropped"] == {}
    assert "node-3" not in summary["processes"]
    assert (summary["messages_lost"] > 0) == ("links.loss" in settings)

    own = run("paper", settings, engine="inline", out=tmp_path / "own", report=False).dataset()
    foreign = xr.load_dataset(tmp_path / "foreign" / "run.nc", engine="h5netcdf")
    for series in ("x", "xhat", "u"):
        np.testing.assert_allclose(foreign[series], own[series], rtol=0, atol=1e-9, equal_nan=False)


def test_real_time_is_refused(node, tmp_path):
    launcher, joined = run_with(node, {"run.clock": "realtime"}, tmp_path / "refused")
    assert (launcher[0], joined[0]) == (2, 1)
    for _, said in (launcher, joined):
        assert "node-3 does not emulate links" in said
        assert "Traceback" not in said


def with_own_nodes(go, result):
    return go(result.folder, {"run.external": []})


def test_a_test_starts_it_and_every_fault_works(node, dconet_network, go):
    """Nodes 1 and 3 are linked, and both are the C node."""
    links = {"delay": "3ms", "jitter": "2ms", "loss": 0.3, "stale": "drop", "timeout": "6ms"}
    changes = {"links": links, "links.4->1.stale": "predict", "run.duration": "0.15s"}
    commands = {1: node, "node-3": f"sh -c '{node} {{name}} {{address}}; true'"}
    network = dconet_network("paper", changes, commands=commands)
    network.run("30ms")
    network.kill(2)
    network.apply("lie-bias", node=3, value=1)
    network.run("30ms")
    shell = psutil.Process(network.pids["node-3"])
    processes = [shell.pid, shell.children()[0].pid]
    network.kill(3)
    eventually(lambda: not any(map(alive, processes)))
    network.run("20ms")
    network.restart(3)
    network.restart(2)
    network.run()
    pids, result = network.pids, network.close()
    assert not any(map(alive, pids.values()))
    assert result.summary["dropped"] == {}
    own = with_own_nodes(go, result)
    assert result.summary["warnings"] == own.summary["warnings"]
    assert result.summary["rms_error"] == pytest.approx(own.summary["rms_error"], rel=1e-9)
    xr.testing.assert_allclose(result.dataset(), own.dataset(), rtol=0, atol=1e-9)


def test_without_extended_inputs_a_drop_is_approximated(dconet_network, go, tmp_path):
    older = build(SOURCE.read_text("utf-8").replace('"extended"', '"unknown"'), tmp_path)
    changes = {"links.stale": "drop", "links.timeout": "10ms", "run.duration": "0.5s"}
    network = dconet_network("paper", changes | {"run.timeout": "3s"}, commands={1: older})
    network.run("100ms")
    time.sleep(3.5)  # it would leave a launcher that is silent for so long
    network.kill(2)
    network.cut("plant->1")
    network.run()
    result = network.close()
    assert "approximated for it, first on plant->1 at tick 111" in result.summary["warnings"][0]
    exact = with_own_nodes(go, result).dataset().xhat
    held = go(result.folder, {"run.external": [], "links.stale": "hold"}).dataset().xhat
    assert abs(result.dataset().xhat - exact).max() < 0.02 * abs(held - exact).max()


def test_it_drops_bad_messages(node):
    """Play the launcher and the plant of a node whose estimate is the sum of its inputs."""

    def data(tick, *values, version=1, run="r", sender="plant", more=()):
        payload = struct.pack(f"<{len(values)}d", *values)
        return msgpack.packb([version, run, sender, tick, 1, payload, 0, *more])

    wrong = data(0, 99.0)
    bad = [wrong[:cut] for cut in range(len(wrong))]
    bad += [wrong + b"\x00", b"\xc1", b"\xdd\xff\xff\xff\xff", b"\x91" * 100_000]
    bad += [data(0, 99.0, version=2), data(0, 99.0, run="s"), data(0, 99.0, sender="node-9")]
    bad += [data(-1, 99.0), data(1, 99.0), data(0), data(0, 99.0, 99.0), data(0, float("nan"))]
    unknown_fields = [{"a": [-5, None, True, 1.5]}, msgpack.ExtType(1, b"abc")]
    good = [data(0, 1.0, more=unknown_fields), data(0, 99.0), data(1, 2.0), data(2, 4.0)]

    with zmq.Context() as context:
        context.linger, context.rcvtimeo = 0, PATIENCE * 1000
        with context.socket(zmq.ROUTER) as launcher, context.socket(zmq.PUSH) as plant:
            launcher.bind("tcp://127.0.0.1:*")
            with started([node, "node-1", launcher.last_endpoint]) as process:
                identity, _ = launcher.recv_multipart()

                def tell(kind, **keys):
                    message = msgpack.packb({"version": 1, "type": kind, **keys})
                    launcher.send_multipart([identity, message])

                def hear():
                    return msgpack.unpackb(launcher.recv_multipart()[1])

                inputs, machine = [{"sender": "plant", "width": 1}], {"step": [[1.0, 1.0]]}
                tell("setup", run="r", last=2, timeout=120.0, inputs=inputs, machine=machine)
                plant.connect(hear()["endpoint"])
                tell("from a later dconet")
                tell("until", tick=3)
                for message in bad + good:
                    plant.send(message)
                records = [hear()]
                while records[-1]["tick"] < 3:
                    records.append(hear())
                tell("stop")
                assert process.wait(PATIENCE) == 0
    assert struct.unpack("<3d", b"".join(r["output"] for r in records)) == (0.0, 1.0, 3.0)
