"""The process engine: it starts the participants, watches them, and always ends them.

It neither grants ticks nor relays data. Once told how far to run, participants deal only with
each other, and send it their recordings.
"""

import time
from collections import Counter

from ....core.errors import DconetError, listing
from ....core.loop import Loop
from ....core.scenario.wiring import CONTROLLER, PLANT
from ....core.units import SECOND
from ....network.transport.session import BEAT
from ..recorder import Recorder, log
from ..user_classes import message_sizes
from .children import fate
from .control_socket import Access, ControlSocket
from .lives import due_lives
from .member import Member
from .registry import Registry
from .silence import cause_of_silence
from .starter import Starter

_POLL = 0.05
_HEAD_START = 0.1  # seconds between the order to go and tick 0 of a real-time run


class ProcessEngine:
    def __init__(self, loop: Loop, recorder: Recorder, access: Access) -> None:
        self._recorder, self._run, self._access = recorder, loop.scenario.run, access
        self._realtime = self._run.clock == "realtime"
        sizes = message_sizes(loop)
        self._control = ControlSocket(loop.scenario, access)
        self._registry = Registry(loop, recorder, self._control, access, sizes)
        self._starter = Starter(loop.scenario, self._control, access, recorder.check_cancelled)
        self._forks = self._starter.forks
        self._crashed: list[tuple[str, int | None]] = []
        self._refusals: set[str] = set()
        self._noted: dict[str, int] = {}
        self._looked = time.monotonic()

    @property
    def pids(self) -> dict[str, int]:
        """The latest process of each participant."""
        return {member.process: member.pid for member in self._registry.members if member.pid}

    def start(self) -> None:
        """Return when everyone who is there at tick 0, or in real time soon after, is ready."""
        self._control.listen()
        if any(member.name not in self._access.external for member in self._registry.members):
            self._forks.wait_until_ready(self._recorder.check_cancelled)
        first = [
            member
            for member in self._due(self._recorder.end)
            if member.setup["first"] == 0 or member.name not in self._access.external
        ]
        for member in first:
            self._call(member)
        while not all(m.endpoint and (not m.relay or m.relay.endpoint) for m in first):
            self._tend(0)

    def revise(self, loop: Loop) -> None:
        """Adopt a timeline that has gained events, while everyone is at rest."""
        self._registry.revise(loop)
        now = self._recorder.complete
        while any(m.running and m.setup["end"] <= now for m in self._registry.members):
            self._tend(now)

    def advance(self, until: int) -> None:
        """Run the ticks before `until`, or until the plant diverges."""
        recorder, registry = self._recorder, self._registry
        head_start = _HEAD_START + 0.002 * len(registry.members)
        registry.moved = summed = time.monotonic()
        registry.command(tick=until, epoch=time.monotonic_ns() + round(head_start * SECOND))
        try:
            while recorder.complete < min(until, recorder.end):
                self._tend(until)
                if (end := min([recorder.end, *(tick for tick, _ in registry.failures)])) < until:
                    until = end
                    registry.command(tick=until)
                whole = min((m.recorded for m in registry.members if not m.over), default=until)
                # In real time, the launcher's work takes a core from a participant: do it seldom.
                if not self._realtime or whole >= until or time.monotonic() > summed + BEAT:
                    recorder.reached(whole)
                    summed = time.monotonic()
        except DconetError:
            if not registry.failures:
                raise
        # A class that ran ahead and failed after the plant had diverged does not count.
        if registry.failures and min(registry.failures)[0] < recorder.end:
            raise DconetError(min(registry.failures)[1])

    def _tend(self, until: int) -> None:
        self._recorder.check_cancelled()
        self._registry.listen(_POLL)
        self._end_crashed()
        now = time.monotonic()
        if now - self._looked < 2 * _POLL:
            return
        if now - self._looked > 1:  # the launcher was away itself, and cannot blame others
            self._registry.moved = now
            for member in self._registry.members:
                member.heard = now
        self._looked = now
        for member in self._due(until):
            self._call(member)
        self._check_processes()
        self._check_silence(now)
        self.keep_in_touch()

    def _call(self, member: Member) -> None:
        member.called, self._registry.moved = True, time.monotonic()
        self._starter.start(member)

    def _due(self, until: int) -> list[Member]:
        still = time.monotonic() - self._registry.moved
        return due_lives(self._registry.members, self._run, until, still)

    def _end_crashed(self) -> None:
        """Kill a process whose crash is due, once its last messages have been received."""
        members = self._registry.members
        for member in members:
            end = member.setup["end"]
            knows = member.end == end or not member.emulates
            if member.running and member.over and knows and end <= self._run.ticks:
                behind = (m for m in members if not m.over and m.recorded < end)
                if self._realtime or not any(map(member.sends_to, behind)):
                    self._dismiss(member)
                    self._crashed.append((member.process, member.pid))
                    self._recorder.note(crashed_processes=self._crashed)

    def _dismiss(self, member: Member) -> None:
        member.gone = True
        if not self._starter.kill(member):
            self._registry.tell(member, "stop")
        self._registry.announce_end(member)

    def _lose(self, members: list[Member], what: str) -> None:
        """An unplanned end, which only a real-time run survives, and only of a node."""
        text = f"{listing(member.title for member in members)} {what}"
        vital = any(member.name in (PLANT, CONTROLLER) for member in members)
        if vital or not (self._realtime and self._registry.order):
            raise DconetError(text)
        self._recorder.warn(
            f"{text}, near t = {members[0].at * self._run.h:g} s; the others went on."
        )
        for member in members:
            self._dismiss(member)

    def _check_processes(self) -> None:
        self._forks.listen()
        for member in self._registry.members:
            process = member.child or (None if member.over else member.command)
            if process and not member.gone and (code := process.returncode) is not None:
                self._registry.listen(0)  # its last words, if any, say more
                if member.child or not member.over:
                    self._lose([member], fate(code))

    def _check_silence(self, now: float) -> None:
        members, still = self._registry.members, now - self._registry.moved
        limit, start_limit = self._run.timeout / SECOND, self._run.start_timeout / SECOND
        # Those who fell silent together last spoke up to a quarter of the limit apart.
        silent = [m for m in members if m.running and now - m.heard > 0.7 * limit]
        if any(now - member.heard > limit for member in silent):
            cause = cause_of_silence(silent)
            self._lose(silent, f"gave no sign of life for {limit:g} s (run.timeout): {cause}")
        if starting := [m for m in members if m.called and not m.endpoint and not m.gone]:
            if still > start_limit:
                absent = [member for member in starting if not member.identity] or starting
                refused = f"; a client at {listing(self._refusals)} was refused for its key"
                what = f"did not join within {start_limit:g} s (run.start_timeout)"
                self._lose(absent, what + (refused if self._refusals else ""))
        elif still > 1.5 * limit and not self._realtime:
            waits = (f"{m.name} for {m.awaited}" for m in members if m.running and m.awaited)
            raise DconetError(
                f"no progress for over {limit:g} s (run.timeout), though everyone is alive; "
                f"check the network between them. Waiting: {listing(waits, 8)}"
            )

    def keep_in_touch(self) -> None:
        """External participants leave unless this is called often, also during a pause."""
        for member in self._registry.members:
            if not member.child and not member.gone:
                self._registry.tell(member, "beat")
        for address in self._control.transport.refused - self._refusals:
            self._refusals.add(address)
            awaited = listing(m.name for m in self._registry.members if m.called and not m.identity)
            log.warning(
                "Refused an unknown key from %s; awaiting %s.", address, awaited or "nobody"
            )
        if self.pids != self._noted:
            self._noted = self.pids
            self._recorder.note(processes=self._noted)

    def close(self, error: str | None) -> None:
        """End every process. `error` is passed on to external participants."""
        members = self._registry.members
        try:
            for member in members:
                self._registry.tell(member, "stop", error=None if member.child else error)
        finally:
            self._starter.close(members, failed=bool(error))
            self._control.transport.close()
        dropped = sum((member.dropped for member in members), Counter(self._control.dropped))
        self._recorder.note(processes=self.pids, dropped=dict(dropped))
        if dropped:
            reasons = listing(f"{count} {why}" for why, count in sorted(dropped.items()))
            self._recorder.warn(
                f"Some messages were dropped, with no effect on the result: {reasons}."
            )
        if self._realtime:
            self._recorder.note_deadlines({m.title: m.punctuality for m in members})
