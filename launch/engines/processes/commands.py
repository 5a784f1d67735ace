"""A user's command that plays an external participant on this machine."""

import os
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ....core.errors import InputError, listing, suggest
from ....core.scenario.loading import Scenario
from ....core.scenario.wiring import participant, participants_of
from .control_socket import Access, plan_access

CommandLine = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def with_commands(
    scenario: Scenario,
    commands: Mapping[int | str, CommandLine],
    listen: str | None,
    keys: str | os.PathLike[str] | None,
) -> tuple[Scenario, Access]:
    """Make external the participants that have a command, and check that all can join."""
    words = {participant(end): _words(participant(end), line) for end, line in commands.items()}
    known, external = participants_of(scenario), set(map(participant, scenario.run.external))
    for name in words:
        if name not in known:
            raise InputError(f"commands: there is no {name}; {suggest(name, known)}")
    if (others := external - words.keys()) and not listen:
        raise InputError(
            f"{scenario.origin}: run.external has {listing(sorted(others))}; give the command "
            "that starts each in `commands`, or the address at which it joins in `listen`"
        )
    if words:
        scenario = scenario.changed({"run.external": sorted(external | words.keys())})
    return scenario, replace(plan_access(scenario, listen, keys), commands=words)


def _words(name: str, command: CommandLine) -> tuple[str, ...]:
    """A text is split as a shell would split it, but no shell runs it."""
    try:
        if isinstance(command, str) and not os.path.isfile(command):
            command = shlex.split(command)
        if isinstance(command, str | os.PathLike):
            command = [os.path.abspath(command)]
        words = tuple(os.fspath(word) for word in command)
    except (TypeError, ValueError):
        words = ()
    if not words:
        raise InputError(
            f"commands: cannot read the command of {name}, {command!r:.80}; "
            'give a list of words such as ["python", "my_node.py"]'
        )
    return words


class Command:
    """It has a process group of its own, so that the children of a script end with it."""

    def __init__(self, words: Sequence[str], name: str, address: str) -> None:
        if not any("{address}" in word for word in words):
            words = [*words, "{name}", "{address}"]
        line = [word.replace("{name}", name).replace("{address}", address) for word in words]
        try:
            self._process = subprocess.Popen(line, stdin=subprocess.DEVNULL, process_group=0)
        except OSError as error:
            raise InputError(
                f"commands: cannot start {line[0]} for {name}: {error.strerror}; "
                "check its path, and that it is executable"
            ) from None
        self.pid = self._process.pid

    @property
    def returncode(self) -> int | None:
        return self._process.poll()

    def end(self, grace: float = 0.0) -> None:
        """Give it some seconds to leave, then kill what is left of it."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.wait()
