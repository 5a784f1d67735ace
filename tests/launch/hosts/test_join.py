"""External participants on loopback: keys, refusals, and unsound messages."""

import json
import stat
import struct
from contextlib import closing

import msgpack
import psutil
import pytest
import zmq
from support import (
    ROOT,
    assert_same_bits,
    dconet,
    join_address,
    sets,
    started,
    wait_for_recording,
)

from dconet.core import InputError
from dconet.launch import join, make_keys
from dconet.network.transport.sockets import KeyPair, Transport
from dconet.network.transport.wire import DataCodec
from dconet.report import open_result

SHORT = {"run.duration": "0.3s", "links.loss": 0.2, "links.delay": "3ms"}


def launch(out, changes, *more):
    return started("run", "paper", "--no-report", "--out", out, *sets(changes), *more)


def listening(launcher):
    processes = [psutil.Process(launcher.pid), *psutil.Process(launcher.pid).children(True)]
    return [c.laddr for p in processes for c in p.net_connections("inet") if c.status == "LISTEN"]


def test_by_default_no_network_port_is_opened(tmp_path):
    with launch(tmp_path, {"run.duration": "600s"}) as launcher:
        wait_for_recording(tmp_path)
        assert listening(launcher) == []


def test_an_address_beyond_this_machine_needs_keys(go, monkeypatch):
    monkeypatch.setattr(zmq.Context, "socket", None)  # the refusal comes before any socket
    with pytest.raises(InputError, match="needs keys"):
        go("paper", {"run.external": 3}, "processes", listen="tcp://192.0.2.1:5555")
    with closing(Transport(None)) as transport, pytest.raises(InputError, match="needs keys"):
        transport.bind(zmq.PULL, "tcp://192.0.2.1:5555")


def test_keys_are_private_and_never_replaced(tmp_path):
    assert dconet("keys", "node-3", "plant", "--out", tmp_path / "keys").returncode == 0
    files = sorted((tmp_path / "keys").iterdir())
    assert [file.name for file in files] == ["launcher.key", "node-3.key", "plant.key"]
    assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}
    assert json.loads(files[2].read_text())["secret"] not in files[0].read_text()
    assert dconet("keys", "node-3", "--out", tmp_path / "keys").returncode == 2
    files[1].chmod(0o644)
    with pytest.raises(InputError, match="chmod 600"):
        join("node-3", "tcp://127.0.0.1:1", key=files[1])


def test_only_the_right_key_joins_and_the_result_is_the_local_one(go, tmp_path):
    own, node, plant = make_keys(tmp_path / "keys", ["node-3", "plant"])
    _, foreign = make_keys(tmp_path / "other", ["node-3"])
    stranger = json.loads(node.read_text()) | vars(KeyPair.generate())  # knows the launcher's key
    borrowed = json.loads(plant.read_text()) | {"name": "node-3"}
    for name, content in (("stranger", stranger), ("borrowed", borrowed)):
        (tmp_path / name).write_text(json.dumps(content))
        (tmp_path / name).chmod(0o600)
    changes = SHORT | {"run.external": '["node-3","plant"]'}
    with launch(tmp_path / "out", changes, "--keys", own) as launcher:
        address = join_address(launcher)
        for key in (None, foreign, tmp_path / "stranger", tmp_path / "borrowed"):
            refused = dconet("join", "node-3", address, *(["--key", key] if key else []))
            assert refused.returncode == 1
            assert "refused node-3" in refused.stderr
        with started("join", "plant", address, "--key", plant) as other:
            assert dconet("join", "node-3", address, "--key", node).returncode == 0
            assert other.wait(30) == 0
        assert "Refused an unknown key from 127.0.0.1; awaiting" in launcher.stderr.read()
        assert launcher.wait(30) == 0
    assert_same_bits(open_result(tmp_path / "out"), go("paper", SHORT))


@pytest.mark.parametrize(("server", "client"), [(zmq.PULL, zmq.PUSH), (zmq.PUSH, zmq.PULL)])
def test_without_a_trusted_key_nothing_is_sent_or_read(server, client):
    pairs = {"none": None, "wrong": KeyPair.generate(), "right": KeyPair.generate()}
    own, passed = KeyPair.generate(), {}
    for name, pair in pairs.items():
        with closing(Transport(own)) as here, closing(Transport(pair)) as there:
            here.clients = {pairs["right"].public: "right"}
            bound, endpoint = here.bind(server, "tcp://127.0.0.1:0")
            ends = {server: bound, client: there.connect(client, endpoint, own.public)}
            patience = 10_000 if name == "right" else 300
            if ends[zmq.PUSH].poll(patience, zmq.POLLOUT):
                ends[zmq.PUSH].send(b"secret", zmq.NOBLOCK)
            passed[name] = bool(ends[zmq.PULL].poll(patience))
    assert passed == {"none": False, "wrong": False, "right": True}


def test_a_missing_participant_is_named(tmp_path):
    changes = {"run.external": "node-3", "run.start_timeout": "6s"}
    done = dconet("run", "paper", "--out", tmp_path, *sets(changes))
    assert done.returncode == 1
    assert "node-3 did not join within 6 s" in done.stderr


def test_code_is_never_taken_from_the_launcher(go, tmp_path):
    code = f"{ROOT}/examples/kalman.py:KalmanConsensus"
    changes = {"run.duration": "0.1s", "nodes.3.observer": code}
    for out, own, status in (("without", [], 1), ("with", ["--code", code], 0)):
        with launch(tmp_path / out, changes | {"run.external": 3}) as launcher:
            joined = dconet("join", "node-3", join_address(launcher), *own)
            assert (joined.returncode, launcher.wait(30)) == (status, status)
            assert ("name it with --code" in joined.stderr) == bool(status)
    assert_same_bits(open_result(tmp_path / "with"), go("paper", changes))


def unsound_frames(run):
    def frame(version=1, run=run, sender="controller", first=0, payload=bytes(16)):
        return msgpack.packb([version, run, sender, first, 1, payload, 0])

    return {
        "malformed": frame()[:-5],
        "oversized": frame(payload=bytes(2**21)),
        "wrong version": frame(version=2),
        "other run": frame(run="another"),
        "unknown sender": frame(sender="node-9"),
        "out of range": frame(first=10**9),
        "wrong shape": frame(payload=bytes(24)),
        "not finite": frame(payload=struct.pack("<2d", float("nan"), 0)),
    }


def test_unsound_messages_are_counted_and_change_nothing(go, tmp_path):
    """The test is a silent controller, which sends the plant and each node rubbish first."""
    changes = {"run.duration": "20ms", "controller.gains": "none"}
    with (
        launch(tmp_path / "out", changes | {"run.external": "controller"}) as launcher,
        closing(Transport(None)) as transport,
    ):
        control = transport.connect(zmq.DEALER, join_address(launcher), None)
        control.rcvtimeo = 60_000

        def tell(**message):
            control.send(msgpack.packb({"version": 1, **message}))

        def expect(kind):
            while (message := msgpack.unpackb(control.recv()))["type"] != kind:
                pass
            return message

        tell(type="hello", name="controller")
        run = expect("setup")["run"]
        tell(type="ready", endpoint=transport.bind(zmq.PULL, "tcp://127.0.0.1:0")[1])
        peers = [transport.connect(zmq.PUSH, expect("peer")["endpoint"], None) for _ in range(5)]
        assert {address.ip for address in listening(launcher)} == {"127.0.0.1"}
        for peer in peers:
            for frame in unsound_frames(run).values():
                peer.send(frame)
            for tick in range(21):
                peer.send(msgpack.packb([1, run, "controller", tick, 1, bytes(16), 0]))
        control.send(b"\xc1")
        tell(type="record", tick=21, output=b"too short")
        tell(type="record", tick=21, output=bytes(21 * 16))
        assert launcher.wait(60) == 0
    result = open_result(tmp_path / "out")
    assert result.summary["dropped"] == dict.fromkeys(unsound_frames(run), 5) | {"malformed": 7}
    assert_same_bits(result, go("paper", changes))


def test_a_message_counts_only_under_its_senders_key():
    pairs = {name: KeyPair.generate() for name in ("node-1", "node-2", "node-2 relay")}
    own, codec = KeyPair.generate(), DataCodec("r", "node-3", {"node-1": 1, "node-2": 1}, 9, True)
    with closing(Transport(own)) as here:
        here.clients = {pair.public: name for name, pair in pairs.items()}
        inbox, endpoint = here.bind(zmq.PULL, "tcp://127.0.0.1:0")
        inbox.rcvtimeo, (receive, decode), accepted = 60_000, codec.reader(inbox), []
        for owner, pair in pairs.items():
            with closing(Transport(pair)) as there:
                socket = there.connect(zmq.PUSH, endpoint, own.public)
                for sender in ("node-1", "node-2"):
                    socket.send(msgpack.packb([1, "r", sender, 0, 1, bytes(8), 0]))
                    accepted += [(owner, sender)] if decode(receive()) else []
    assert accepted == [("node-1", "node-1"), ("node-2", "node-2"), ("node-2 relay", "node-2")]
    assert codec.dropped == {"wrong key": 3}
