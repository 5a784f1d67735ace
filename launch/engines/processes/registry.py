"""The launcher's side of the handshake, and of every later message from a participant."""

import secrets
import time
from typing import Any

from ....core.errors import DconetError, InputError, listing
from ....core.loop import Loop
from ....core.scenario.loading import Scenario
from ....network.transport.session import BEAT
from ....network.transport.sockets import is_local
from ....network.transport.wire import VERSION, Message
from ..recorder import Recorder, log
from ..setups import make_setups
from .control_socket import Access, ControlSocket
from .member import Member, typed


def _report_every(scenario: Scenario) -> float:
    """Seconds. A crowd reports less often, or it would do little else."""
    return min(max(BEAT, len(scenario.nodes) / 100), 0.8, scenario.run.timeout / 4e9)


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
        self._recorder, self._control, self._access = recorder, control, access
        self._run_id = secrets.token_hex(8)
        self._by_identity: dict[bytes, Member] = {}
        self._everyone_came, self._sizes = False, sizes
        self.revise(loop)

    def revise(self, loop: Loop) -> None:
        """Make or renew the setups; those that already have one are sent the new one."""
        self._loop = loop
        plain = {member.name for member in self.members if not member.emulates}
        known = {(member.name, member.setup["first"]): member for member in self.members}
        for setup in make_setups(loop, self._recorder.layout.sampling.stride, plain, self._sizes):
            if member := known.pop((setup["name"], setup["first"]), None):
                member.setup = setup
                if member.running and member.emulates:
                    self.tell(member, "revise", **member.wire_setup)
            else:
                self.members.append(Member(setup))
        for member in known.values():  # crashed at its very first tick
            member.setup["end"] = member.setup["first"]

    def tell(self, member: Member, kind: str, /, **fields: Any) -> None:
        if member.identity:
            self._control.send(member.identity, kind, **fields)

    def command(self, **order: int) -> None:
        self.order = (self.order or {}) | order
        for member in self.members:
            if member.running:
                self.tell(member, "until", **self.order)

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

    def _hello(self, identity: bytes, proven: str | None, message: Message) -> None:
        name, external = typed(message["name"], str), self._access.external
        waiting = (m for m in self.members if m.name == name and m.called and not m.identity)
        member = next((m for m in waiting if m.token == message.get("token")), None)
        if message.get("version") != VERSION:
            refusal = f"it must speak protocol version {VERSION}"
        elif member is None and name not in external:
            refusal = f"the run waits for {listing(sorted(external)) or 'nobody'}"
        elif proven not in (None, name):
            refusal = f"its key is that of {proven}"
        elif member is None:
            refusal = "that place is taken, or its restart is not yet due"
        else:
            member.pid = typed(message.get("pid"), int | None)
            member.emulates = message.get("emulates") is True
            member.takes_trace_table = message.get("trace_table") is True
            member.identity, self._by_identity[identity] = identity, member
            self.moved = time.monotonic()
            self._send_setups()
            return
        self._control.dropped["refused"] += 1
        if self._control.dropped["refused"] <= 20:
            log.warning("Refused %.40r: %s.", name, refusal)
        self._control.send(identity, "stop", error=f"refused {name:.40}: {refusal}")

    def _send_setups(self) -> None:
        """The first setups wait for every hello, which says who emulates its own links."""
        if not all(member.identity for member in self.members if member.called):
            if not self._everyone_came:
                return
        elif any(not member.emulates and not member.told for member in self.members):
            self.revise(self._loop)
        self._everyone_came = True
        run, keys = self._loop.scenario.run, self._control.public_keys
        for member in self.members:
            if member.identity and not member.told:
                member.told = True
                senders = {s["sender"]: keys[s["sender"]] for s in member.setup["inputs"] if keys}
                shared = {"run": self._run_id, "clock": run.clock, "speed": run.speed}
                shared["report_every"] = _report_every(self._loop.scenario)
                self.tell(
                    member,
                    "setup",
                    **member.wire_setup,
                    **shared,
                    keys=senders,
                    timeout=run.timeout / 1e9,
                )

    def _handle(self, member: Member, message: Message) -> None:
        match message["type"]:
            case "record":
                before = member.at, member.recorded
                self._recorder.add(member.read_record(message, self._recorder.layout))
                if (member.at, member.recorded) != before:
                    self.moved = time.monotonic()
            case "ready" if member.told and member.endpoint is None:
                self._introduce(member, typed(message["endpoint"], str))
            case "ping":
                self.tell(member, "pong", sent=typed(message["sent"], int), now=time.monotonic_ns())
            case "error":
                raise DconetError(f"{member.title} failed: {typed(message['text'], str)}")
            case _:
                raise ValueError

    def _introduce(self, member: Member, endpoint: str) -> None:
        try:
            allowed = is_local(endpoint) or self._access.key
        except InputError:
            raise ValueError from None
        if not allowed or not (member.child or endpoint.startswith("tcp://")):
            raise DconetError(f"{member.name} offers {endpoint}; without keys, use tcp://127.0.0.1")
        member.endpoint, self.moved = endpoint, time.monotonic()
        for other in self.members:
            for sender, receiver in ((member, other), (other, member)):
                if other.running and sender.sends_to(receiver):
                    key = self._control.public_keys.get(receiver.name)
                    place = {"name": receiver.name, "first": receiver.setup["first"]}
                    self.tell(sender, "peer", **place, endpoint=receiver.endpoint, key=key)
        if self.order:
            self.tell(member, "until", **self.order)
            self._check_on_time(member, self.order["epoch"])

    def _check_on_time(self, member: Member, epoch: int) -> None:
        run = self._loop.scenario.run
        late = time.monotonic_ns() - epoch - member.setup["first"] * run.period / run.speed
        if run.clock == "realtime" and late > 0:
            self._recorder.warn(
                f"{member.name} was ready {late / 1e9:.2f} s after its restart was due; "
                "until then it was sent nothing, though its estimate is recorded."
            )
