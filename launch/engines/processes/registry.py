"""The launcher's side of the handshake, and of every later message from a participant."""

import secrets
import time
from typing import Any

from ....core.errors import DconetError, InputError, listing
from ....core.loop import Loop
from ....core.scenario.wiring import PLANT
from ....network.transport.sockets import is_local
from ....network.transport.wire import VERSION, Message
from ..recorder import Recorder, log
from ..setups import make_setups
from .control_socket import Access, ControlSocket
from .member import Member, typed
from .wire_setups import listeners, setup_of, shared_setup


class Registry:
    """All the lives of a run. Nobody is told to go before its listeners' addresses are known."""

    def __init__(
        self,
        loop: Loop,
        recorder: Recorder,
        control: ControlSocket,
        access: Access,
        sizes: dict[str, int],
    ) -> None:
        self.members: list[Member] = []
        self.order: dict[str, int] | None = None
        """The standing order to run, once it has been given."""
        self.moved = time.monotonic()
        """When anybody last made progress."""
        self.failures: list[tuple[int, str]] = []
        """Of users' classes: the tick that could not be run, and the message."""
        self._recorder, self._control, self._access = recorder, control, access
        self._run_id = secrets.token_hex(8)
        self._by_identity: dict[bytes, Member] = {}
        self._everyone_came, self._sizes = False, sizes
        self.revise(loop)

    def revise(self, loop: Loop) -> None:
        """Make or renew the setups; those that already have one are sent the new one."""
        self._loop, stride = loop, self._recorder.layout.sampling.stride
        lives = {(s["name"], s["first"]): s for s in make_setups(loop, stride, self._sizes)}
        new = dict(lives)
        for member in self.members:
            new.pop(life := (member.name, member.setup["first"]), None)
            if life in lives:
                member.setup = lives[life]
                if member.running and member.emulates:
                    self.tell(member, "revise", **member.wire_setup)
            else:  # crashed at its very first tick
                member.setup["end"] = member.setup["first"]
        self.members += map(Member, new.values())

    def tell(self, member: Member, kind: str, /, **fields: Any) -> None:
        if member.identity:
            self._control.send(member.identity, kind, **fields)

    def announce_end(self, member: Member) -> None:
        """Have those who sent to a life close their sockets to it."""
        for other in self.members if member.emulates else ():
            if other.running and other.emulates and other.sends_to(member):
                self.tell(other, "gone", name=member.name, first=member.setup["first"])

    def command(self, **order: int) -> None:
        self.order = (self.order or {}) | order
        for member in self.members:
            self._give_order(member)

    def _give_order(self, member: Member) -> None:
        if not (self.order and member.running):
            return
        if member.emulates:
            self.tell(member, "until", **self.order)
        elif member.relay and member.relay.running:
            tick = max(0, self.order["tick"] - member.setup["first"])
            self.tell(member, "until", **self.order | {"tick": tick})

    def listen(self, timeout: float) -> None:
        """Handle the messages that are waiting, or that come in time."""
        for identity, proven, message in self._control.receive(timeout):
            member = self._by_identity.get(identity)
            try:
                if member is None and message["type"] == "hello":
                    self._hello(identity, proven, message)
                elif member is None or message.get("version") != VERSION:
                    self._control.dropped["wrong version" if member else "unknown sender"] += 1
                elif not member.gone:
                    self._handle(member, message)
                    member.heard = time.monotonic()
            except (KeyError, TypeError, ValueError, AttributeError):
                self._control.dropped["malformed"] += 1
                if member:
                    member.garbled = time.monotonic()

    def _hello(self, identity: bytes, proven: str | None, message: Message) -> None:
        name, external = typed(message["name"], str), self._access.external
        waiting = (m for m in self.members if m.name == name and m.called and not m.identity)
        member = next((m for m in waiting if m.token == message.get("token")), None)
        if message.get("version") != VERSION:
            refusal = f"it must speak protocol version {VERSION}"
        elif member is None and name not in external:
            refusal = f"the run waits for {listing(sorted(external)) or 'nobody'}"
        elif proven not in (None, member.process if member else name):
            refusal = f"its key is that of {proven}"
        elif member is None:
            refusal = "that place is taken, or its restart is not yet due"
        else:
            self._admit(member, identity, message)
            return
        self._control.dropped["refused"] += 1
        if self._control.dropped["refused"] <= 20:
            log.warning("Refused %.40r: %s.", name, refusal)
        self._control.send(identity, "stop", error=f"refused {name:.40}: {refusal}")

    def _admit(self, member: Member, identity: bytes, hello: Message) -> None:
        member.read_hello(hello)
        member.identity, self._by_identity[identity] = identity, member
        self.moved, scenario = time.monotonic(), self._loop.scenario
        if not member.emulates and (scenario.run.clock == "realtime" or member.name == PLANT):
            raise InputError(
                f"{scenario.origin}: {member.name} does not emulate links, so it can only be a "
                "node or the controller of a lockstep run"
            )
        if member.owes_size:
            model = {key: member.setup[key] for key in ("name", "period", "machine")}
            self.tell(member, "model", **model)
        self._send_setups()

    def _send_setups(self) -> None:
        """The first setups wait for every hello, and for the sizes of the messages."""
        heard = [member for member in self.members if member.identity and not member.owes_size]
        if not self._everyone_came and len(heard) < sum(m.called for m in self.members):
            return
        self._everyone_came, shared = True, shared_setup(self._loop.scenario, self._run_id)
        for member in heard:
            if not member.told:
                member.told = True
                self.tell(member, "setup", **shared, **setup_of(member, self._control.public_keys))

    def _handle(self, member: Member, message: Message) -> None:
        match message["type"]:
            case "record":
                before = member.at, member.recorded
                self._recorder.add(member.read_record(message, self._recorder.layout))
                if (member.at, member.recorded) != before:
                    self.moved = time.monotonic()
            case "ready" if member.told and member.endpoint is None:
                self._introduce(member, message)
            case "size" if member.owes_size:
                self._sizes[member.name] = member.read_size(message, self._everyone_came)
                if not self._everyone_came:
                    self.revise(self._loop)
                self._send_setups()
            case "ping":
                self.tell(member, "pong", sent=typed(message["sent"], int), now=time.monotonic_ns())
            case "error":
                text = f"{member.title} failed: {typed(message['text'], str)}"
                if not (member.running and member.emulates and "tick" in message):
                    raise DconetError(text)
                self.failures.append((typed(message["tick"], int), text))
            case _:
                raise ValueError

    def _introduce(self, member: Member, ready: Message) -> None:
        endpoint = typed(ready["endpoint"], str)
        try:
            allowed = is_local(endpoint) or self._access.key
        except InputError:
            raise ValueError from None
        if not allowed or not (member.child or endpoint.startswith("tcp://")):
            raise DconetError(f"{member.name} offers {endpoint}; without keys, use tcp://127.0.0.1")
        member.endpoint, self.moved = endpoint, time.monotonic()
        if not member.emulates:
            member.relay = Member(member.setup, program=member)
            self.members.append(member.relay)
            return
        for other in self.members:
            for sender, receiver in ((member, other), (other, member)):
                if other.running and other.emulates and sender.sends_to(receiver):
                    self._tell_peer(sender, receiver.name, receiver, receiver.endpoint)
        if program := member.program:
            for name, outlet in zip(listeners(program), ready["outlets"], strict=True):
                self._tell_peer(program, name, member, outlet)
            self._give_order(program)
        if self.order:
            self._give_order(member)
            self._check_on_time(member, self.order["epoch"])

    def _tell_peer(self, sender: Member, name: str, receiver: Member, endpoint: str | None) -> None:
        key, first = self._control.public_keys.get(receiver.process), receiver.setup["first"]
        self.tell(sender, "peer", name=name, first=first, endpoint=endpoint, key=key)

    def _check_on_time(self, member: Member, epoch: int) -> None:
        run = self._loop.scenario.run
        late = time.monotonic_ns() - epoch - member.setup["first"] * run.period / run.speed
        if run.clock == "realtime" and late > 0:
            self._recorder.warn(
                f"{member.name} was ready {late / 1e9:.2f} s after its restart was due; "
                "until then it was sent nothing, though its estimate is recorded."
            )
