"""A plain node with keys, written from docs/protocol.md: plain_node.py KEY LOG NAME ADDRESS.

Its estimate at tick k is (k, -k). At even ticks it sends that and 7, and it logs its messages.
"""

import json
import struct
import sys
from collections import defaultdict
from pathlib import Path

import msgpack
import zmq

from dconet.network.transport.sockets import KeyPair, Transport

key_file, log, name, address = sys.argv[1:]
key = json.loads(Path(key_file).read_text())
transport = Transport(KeyPair(key["public"], key["secret"]))
control = transport.connect(zmq.DEALER, address, key["trusted"]["launcher"])


def tell(kind, **keys):
    control.send(msgpack.packb({"version": 1, "type": kind, **keys}))


def expect(kind):
    while (message := msgpack.unpackb(control.recv()))["type"] != kind:
        if message["type"] == "stop":
            sys.exit(message.get("error"))
    return message


tell("hello", name=name, extended=True, asks_model=True)
tell("size", outgoing_size=len(expect("model")["machine"]["A"]) + 1)
setup = expect("setup")
transport.clients = {public: sender for sender, public in setup["keys"].items()}
inbox, endpoint = transport.bind(zmq.PULL, "tcp://127.0.0.1:0")
inbox.rcvtimeo = control.rcvtimeo = 60_000
tell("ready", endpoint=endpoint)
peers = [expect("peer") for _ in setup["outputs"]]
peers = [transport.connect(zmq.PUSH, peer["endpoint"], peer["key"]) for peer in peers]
expect("until")
heard = defaultdict(list)
for tick in range(setup["last"] + 1):
    values = b"" if tick % 2 else struct.pack("<3d", tick, -tick, 7)
    for peer in peers:
        peer.send(msgpack.packb([1, setup["run"], name, tick, 1, values, 0]))
    for _ in setup["inputs"]:
        _, _, sender, *_, details = msgpack.unpackb(inbox.recv())
        for sent_at, whole in details["messages"]:
            heard[sender].append([tick, sent_at, memoryview(whole).cast("d").tolist()])
    Path(log).write_text(json.dumps(heard))
    tell("record", tick=tick + 1, output=struct.pack("<2d", tick, -tick))
expect("stop")
