"""How the setups of processes change when one more participant runs the radio."""

from collections.abc import Mapping

from ....core.radio.description import may_run_out
from ....core.radio.settings import RadioSettings
from ....core.scenario.link_settings import LinkSettings
from ....core.scenario.loading import Scenario
from ....core.scenario.timeline import lives
from ....core.scenario.wiring import RADIO, participant
from ....network.radio.plan import checked_radio
from ....network.setups import UNRECORDED, Input, Output, Setup


def _output(receiver: str, width: int, spans: list[tuple[int, int]]) -> Output:
    return Output(receiver=receiver, offset=0, width=width, lives=spans, lookahead=0, emulate=None)


def with_radio(scenario: Scenario, setups: list[Setup], sizes: Mapping[str, int]) -> list[Setup]:
    """Everyone sends to the radio, and the on-air links become its own.

    It hears the plant too, so that it stops at the very tick at which the plant diverges.
    """
    description, spans = checked_radio(scenario, sizes), lives(scenario)
    on_air = {link.name for link in description["links"]}
    settings = RadioSettings(**description["settings"])
    mortal = set(map(participant, may_run_out(settings, scenario.run.duration)))
    whole, ideal = [(0, scenario.run.ticks + 1)], [vars(LinkSettings())]
    aired = [
        (setup["name"], place, spec)
        for setup in setups
        for place, spec in enumerate(setup["inputs"])
        if spec["link"] in on_air
    ]
    ends = {(spec["sender"], receiver) for receiver, _, spec in aired}

    def heard(spec: Input, receiver: str) -> Input:
        if spec["link"] in on_air:
            return {**spec, "lives": [], "lookahead": 0}
        # A battery can end its node at any tick, so that node's links must never lag behind.
        return {**spec, "lookahead": 0} if receiver in mortal else spec

    changed: list[Setup] = []
    inputs, outputs = list[Input](), list[Output]()
    for setup in setups:
        name, width = setup["name"], setup["machine"].get("outgoing_size", 1)
        own: list[Output] = [
            {**output, "lookahead": 0} if output["receiver"] in mortal else output
            for output in setup["outputs"]
            if (name, output["receiver"]) not in ends
        ]
        own.append(_output(RADIO, width, whole))
        specs = [heard(spec, name) for spec in setup["inputs"]]
        changed.append({**setup, "inputs": specs, "outputs": own, "on_radio": True})
        outputs.append(_output(name, 0, spans[name]))
        inputs.append(
            Input(
                link=f"{name}->{RADIO}",
                column=UNRECORDED,
                sender=name,
                width=width,
                lives=spans[name],
                lookahead=0,
                shift=setup["shift"],
                phases=ideal,
            )
        )
    machine = {"radio": description, "places": [(name, place) for name, place, _ in aired]}
    radio: Setup = {
        **setups[0],
        "name": RADIO,
        "machine": machine,
        "inputs": inputs,
        "outputs": outputs,
    }
    return [*changed, {**radio, "air": [spec for _, _, spec in aired]}]
