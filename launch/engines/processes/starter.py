"""Starts and ends the members' processes: forks of dconet, or commands of the user's."""

import secrets
import sys
from collections.abc import Callable, Sequence

from ....core.scenario.loading import Scenario
from ....core.scenario.wiring import RADIO
from ..recorder import log
from ..setups import user_code
from .children import cores_for
from .commands import Command
from .control_socket import Access, ControlSocket
from .fork_client import claim_server
from .member import Member

_GRACE = 2.0  # seconds that a process gets to leave by itself


class Starter:
    def __init__(
        self,
        scenario: Scenario,
        control: ControlSocket,
        access: Access,
        check_cancelled: Callable[[], None],
    ) -> None:
        self._control, self._access, self._check_cancelled = control, access, check_cancelled
        self._code, self._cores = user_code(scenario), cores_for(len(scenario.nodes) + 2)
        self.forks = claim_server()
        self.forks.adopt(control.folder)
        self._needs_radio = scenario.radio is not None
        self._realtime = scenario.run.clock == "realtime"

    def start(self, member: Member) -> None:
        """Start its process, or else ask the user to."""
        if words := self._access.commands.get(member.process):
            member.command = Command(words, member.name, self._control.address)
            member.pid = member.command.pid
        elif member.process in self._access.external:
            log.warning("Waiting for %s to join at %s", member.name, self._control.address)
        else:
            self._fork(member)

    def _fork(self, member: Member) -> None:
        self.forks.wait_until_ready(self._check_cancelled)
        if self._needs_radio:
            self._needs_radio = False
            self.forks.load(RADIO, self._check_cancelled)
        code = self._code.get(member.process)
        own = {"code": code and (code.code, code.source), "path": sys.path if code else []}
        member.token = secrets.token_hex(16)
        brief = self._control.brief(member.process) | own | {"token": member.token}
        brief |= {"core": next(self._cores), "realtime": self._realtime}
        member.child = self.forks.start(member.name, brief)
        member.pid = member.child.pid

    def kill(self, member: Member) -> bool:
        """Returns false if its process was started elsewhere."""
        if member.child:
            self.forks.kill(member.child)
        elif member.command:
            member.command.end()
        return bool(member.child or member.command)

    def close(self, members: Sequence[Member], failed: bool) -> None:
        """End what is left of the processes, which have been told to stop."""
        try:
            for member in members:
                if member.command and not member.gone:
                    member.command.end(_GRACE if member.identity else 0)
        finally:
            self.forks.close(0 if failed else _GRACE)
