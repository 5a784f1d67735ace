"""A machine with its incoming links: what either engine drives for one life."""

from collections.abc import Iterator

from .links.channel import Channel
from .links.traffic import TrafficLog
from .machine import Input, Machine, Record, Setup


def open_channels(
    specs: list[Input], setup: Setup, machine: Machine
) -> tuple[list[Channel], TrafficLog]:
    """Channels that share one log, and so must each be read once a tick, in order."""
    columns = [spec["column"] for spec in specs]
    log = TrafficLog(columns, machine.sampling, setup["first"], setup["period"])
    return [Channel(spec, setup, log, place) for place, spec in enumerate(specs)], log


class Station:
    def __init__(self, setup: Setup, machine: Machine) -> None:
        self.setup = setup
        self.machine = machine
        self.channels, self._log = open_channels(setup["inputs"], setup, machine)

    def revise(self, setup: Setup) -> None:
        """Adopt a timeline that has gained events, between two ticks."""
        self.setup = setup
        self.machine.revise(setup["machine"])
        for channel, spec in zip(self.channels, setup["inputs"], strict=True):
            channel.revise(spec)

    def drain_in_steps(self, complete: int, record: Record) -> Iterator[None]:
        """Add what is new to a record, when all ticks before `complete` are sent and read.

        More ticks may be run between the steps.
        """
        if complete >= self.setup["end"] and self.setup["end"] <= self.setup["last"]:
            for channel in self.channels:
                channel.abandon(self.setup["end"] - 1)
        self.machine.drain(record, self.setup["machine"].get("column", 0))
        for part in (self._log.drain_sent, self._log.drain_held):
            yield
            record.pieces += part()

    def drain(self, complete: int) -> Record:
        """The same, at once."""
        record = Record()
        list(self.drain_in_steps(complete, record))
        return record
