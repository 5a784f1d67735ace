"""The sensors to be placed: which node has which, and the scenario with them at given positions."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ...core.limits import MAX_CHANNELS
from ...core.model.linear import Array
from ...core.scenario.loading import Scenario, build_scenario
from ...core.schema.shapes import Device


def _nearest_first(scenario: Scenario) -> list[int]:
    """The nodes by their number of hops to the controller."""
    senders = {node.id: node.listens_to for node in scenario.nodes}
    order = list(scenario.controller.listens_to)
    for node in order:
        order.extend(other for other in senders[node] if other not in order)
    return list(dict.fromkeys([*order, *senders]))


class Sensors:
    """The scenario's own sensors if there are `count` of them; the graph stays as it is.

    Otherwise `count` copies of its first sensor are dealt out, nearest the controller first.
    """

    def __init__(self, scenario: Scenario, count: int | None) -> None:
        self._scenario, origin = scenario, scenario.origin
        if scenario.plant.is_state_space:
            raise InputError(f"{origin}: a state-space plant has no positions to put sensors at")
        own = [(node.id, device) for node in scenario.nodes for device in node.sensors]
        for node, device in own:
            if device.at is None:
                raise InputError(
                    f"{origin}: nodes.{node}.sensors: a shape given by a formula or by samples "
                    "cannot be moved; use a point, a box or a Gaussian"
                )
        count, most = len(own) if count is None else count, MAX_CHANNELS * len(scenario.nodes)
        if not 1 <= count <= most:
            raise InputError(f"--sensors {count}: give a number from 1 to {most}")
        self.are_own = count == len(own)
        if not self.are_own:
            order, device = _nearest_first(scenario), own[0][1] if own else Device(at=0.0)
            owners = [order[index % len(order)] for index in range(count)]
            own = [
                (node.id, device) for node in scenario.nodes for _ in range(owners.count(node.id))
            ]
        self.owners, self.devices = [node for node, _ in own], [device for _, device in own]
        left, right = scenario.plant.domain
        room = np.array([each.width / 2 * (each.shape == "box") for each in self.devices])
        self.lowest, self.highest = left + room, right - room

    def given(self) -> Array:
        return np.array([each.at for each in self.devices], float)

    def even(self) -> Array:
        """Each at the middle of an equal share of the domain, as a `topology` places them."""
        (left, right), count = self._scenario.plant.domain, len(self.owners)
        middles = left + (right - left) * (np.arange(count) + 0.5) / count
        return np.clip(middles, self.lowest, self.highest)

    def scenario_at(self, positions: Sequence[float] | Array) -> Scenario:
        data = self._scenario.to_dict()
        data["controller"]["gains"] = "auto"
        for node in data["nodes"]:
            node["sensors"] = [
                device.model_dump(mode="json", exclude_none=True) | {"at": float(at)}
                for owner, device, at in zip(self.owners, self.devices, positions, strict=True)
                if owner == node["id"]
            ]
            if not self.are_own:
                node.pop("v", None)  # one entry for each of the sensors that it had
        return build_scenario(data, self._scenario.origin, {})
