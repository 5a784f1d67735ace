"""From a loop to the setup of every life of every participant. Both engines start from these."""

from collections.abc import Mapping
from typing import Any

from ...core.loop import Loop
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import link_phases, lives, timed_events
from ...core.scenario.wiring import CONTROLLER, PLANT, RADIO, participant
from ...core.schema.participants import Code, NodeSection
from ...core.units import to_ticks
from ...network.links.lookahead import MOST_NUMBERS_AHEAD, lookahead
from ...network.setups import Input, Output, Setup
from .plant_setup import plant_machine, sensor_rows
from .processes.radio_setups import with_radio


def user_code(scenario: Scenario) -> dict[str, Code]:
    """The class of each participant that has one of the user's."""
    chosen = {participant(node.id): node.observer or scenario.observer for node in scenario.nodes}
    chosen[CONTROLLER] = scenario.controller.law
    return {name: code for name, code in chosen.items() if code}


def _node(loop: Loop, node: NodeSection, column: int, external: bool) -> dict[str, Any]:
    model = loop.node_model(node.id)
    machine = {
        "id": node.id,
        "column": column,
        **{key: getattr(model, key).tolist() for key in "ABCL"},
        "neighbours": list(model.G),
        "G": [gain.tolist() for gain in model.G.values()],
    }
    if external:
        machine["step"] = model.step_matrix(measured=bool(node.sensor_count)).tolist()
    return machine


def _lies(scenario: Scenario) -> dict[int | None, list[tuple[Any, ...]]]:
    """By node id, as `nodes.lies.Lie` has them."""
    lies: dict[int | None, list[tuple[Any, ...]]] = {}
    for tick, event in timed_events(scenario):
        if event.action.startswith("lie"):
            delay = to_ticks(event.delay or 0, scenario.run.period)
            lies.setdefault(event.node, []).append((tick, event.action, event.value, delay))
    return lies


def _controller(loop: Loop) -> dict[str, Any]:
    return {
        "A": loop.model.A_s.tolist(),
        "B": loop.model.B_us.tolist(),
        "heard": list(loop.gains.K),
        "K": [gain.tolist() for gain in loop.gains.K.values()],
        "switches": [
            (tick, event.action == "controller-up")
            for tick, event in timed_events(loop.scenario)
            if event.action.startswith("controller")
        ],
    }


def make_setups(loop: Loop, stride: int, sizes: Mapping[str, int]) -> list[Setup]:
    """A setup for each life of each participant."""
    spans, setups = lives(loop.scenario), participant_setups(loop, stride, sizes)
    if loop.scenario.radio:
        spans[RADIO], setups = spans[PLANT], with_radio(loop.scenario, setups, sizes)
    return [
        {**setup, "first": first, "end": end}
        for setup in setups
        for first, end in spans[setup["name"]]
    ]


def participant_setups(loop: Loop, stride: int, sizes: Mapping[str, int] = {}) -> list[Setup]:
    """In the order plant, nodes, controller, as if none crashed.

    `sizes` has the numbers in a message of those that send more than x̂ or u.
    Inputs whose links share a timeline share one list of phases.
    """
    scenario, run = loop.scenario, loop.scenario.run
    machines = {PLANT: plant_machine(loop)}
    (n, m), lies = loop.model.B_us.shape, _lies(scenario)
    external = set(map(participant, run.external))
    for column, node in enumerate(scenario.nodes):
        name = participant(node.id)
        machines[name] = _node(loop, node, column, name in external)
        machines[name] |= {"outgoing_size": sizes.get(name, n), "lies": lies.get(node.id, [])}
    machines[CONTROLLER] = _controller(loop) | {"outgoing_size": sizes.get(CONTROLLER, m)}
    for name, code in user_code(scenario).items():
        machines[name] |= {"code": code.code, "options": code.options}
    spans, rows = lives(scenario), sensor_rows(scenario)
    # In real time participants take turns to send, or one tick would bear all the traffic.
    shifts = {name: 3 * place * (run.clock == "realtime") for place, name in enumerate(machines)}
    inputs: dict[str, list[Input]] = {name: [] for name in machines}
    outputs: dict[str, list[Output]] = {name: [] for name in machines}
    timelines = link_phases(scenario)
    shared = {id(phases): phases for phases in timelines.values()}
    written = {key: [vars(each) for each in phases] for key, phases in shared.items()}
    ahead = {key: lookahead(phases, run.period) for key, phases in shared.items()}
    for column, (link, phases) in enumerate(timelines.items()):
        if link.sender == PLANT:
            part, held = rows[link.receiver], len(rows[link.receiver])
        else:
            part = range(machines[link.sender]["outgoing_size"])
            held = m if link.sender == CONTROLLER else n
        incoming = Input(
            link=link.name,
            column=column,
            sender=link.sender,
            width=len(part),
            held=held,
            lives=spans[link.sender],
            lookahead=min(ahead[id(phases)], MOST_NUMBERS_AHEAD // len(part)),
            shift=shifts[link.sender],
            phases=written[id(phases)],
        )
        own = inputs[link.receiver]
        own.insert(0 if link.kind == "broadcast" else len(own), incoming)  # u, y, neighbours
        outgoing = Output(
            receiver=link.receiver,
            offset=part.start,
            width=len(part),
            lives=spans[link.receiver],
            lookahead=incoming["lookahead"],
            emulate=None,
        )
        outputs[link.sender].append(outgoing)
    for name in external & machines.keys():  # a node of dconet 0.1 needs this key
        policies = {phase["stale"] for spec in inputs[name] for phase in spec["phases"]}
        machines[name]["predicts"] = "predict" in policies
    return [
        Setup(
            name=name,
            first=0,
            end=run.ticks + 1,
            last=run.ticks,
            period=run.period,
            stride=stride,
            seed=run.seed,
            shift=shifts[name],
            machine=machine,
            inputs=inputs[name],
            outputs=outputs[name],
        )
        for name, machine in machines.items()
    ]
