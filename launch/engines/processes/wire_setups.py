"""The `setup` message for each kind of member: emulating, plain, or the relay of a plain one."""

from ....core.scenario.loading import Scenario
from ....core.scenario.wiring import relay_of
from ....network.setups import held_width, senders_of
from ....network.transport.session import BEAT
from ....network.transport.wire import Message
from .member import Member


def shared_setup(scenario: Scenario, run_id: str) -> Message:
    """The same for all. A large network reports less often, or it would do little else."""
    run = scenario.run
    return {
        "run": run_id,
        "clock": run.clock,
        "speed": run.speed,
        "timeout": run.timeout / 1e9,
        "report_every": min(max(BEAT, len(scenario.nodes) / 100), 0.8, run.timeout / 4e9),
    }


def listeners(program: Member) -> list[str]:
    """A plain program always has one, because its relay must follow its value."""
    return [spec["receiver"] for spec in program.setup["outputs"]] or [relay_of(program.name)]


def setup_of(member: Member, keys: dict[str, str]) -> Message:
    """`keys` has the public key of every process, or is empty."""
    if not member.emulates:
        return _plain_setup(member, keys.get(relay_of(member.name)))
    senders = senders_of(member.setup)
    clients, more = [*senders, *map(relay_of, senders)], {}
    if program := member.program:
        clients.append(program.name)
        own = {"endpoint": program.endpoint, "key": keys.get(program.name)}
        more["relay"] = own | {"extended": program.extended, "outlets": len(listeners(program))}
    return {
        **member.wire_setup,
        **more,
        "keys": {name: keys[name] for name in clients if name in keys},
    }


def _plain_setup(program: Member, relay_key: str | None) -> Message:
    """It counts the ticks of each life from 0, and all its inputs come from its relay."""
    setup = program.setup
    inputs = [{"sender": spec["sender"], "width": held_width(spec)} for spec in setup["inputs"]]
    return {
        **setup,
        "last": setup["last"] - setup["first"],
        "inputs": inputs,
        "outputs": [{"receiver": name} for name in listeners(program)],
        "keys": {spec["sender"]: relay_key for spec in inputs if relay_key},
    }
