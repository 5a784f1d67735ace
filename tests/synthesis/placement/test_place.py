import math
from contextlib import suppress

import numpy as np
import pytest
from support import dconet

from dconet.core import InputError, load_scenario
from dconet.synthesis import DesignError, place, synthesize
from dconet.synthesis.placement.sensors import Sensors
from dconet.synthesis.placement.text import placement_text

SMALL = {"run.period": "20ms", "plant.modes": 8, "design.kappa": 0.2, "plant.initial.scale": 0.2}
SMALL |= {"design.restarts": 1, "design.settle_by": "6s"}


def test_one_sensor_is_placed_as_well_as_on_a_grid():
    """The field is odd, so half of the domain is all of the choice. Its middle sees nothing."""
    scenario, grid = load_scenario("paper-single", SMALL), {}
    for at in np.linspace(0, math.pi, 14)[1:-1].tolist():
        with suppress(DesignError):
            grid[at] = synthesize(scenario.changed({"nodes.1.sensors": [at]})).certificate.rho
    found, best = place(scenario, 1), min(grid, key=grid.get)
    assert max(grid.values()) > 2 * grid[best]
    assert found.chosen.rho <= 1.02 * grid[best]
    assert abs(found.chosen.positions[1][0]) == pytest.approx(best, abs=math.pi / 13)
    assert (found.even.positions, found.even.rho) == ({1: [0]}, None)
    assert "Even spacing has no design: no sensor can see" in placement_text(found)
    again = load_scenario(found.chosen.scenario.to_dict())
    assert synthesize(again).certificate.rho == found.chosen.rho


def test_sensors_are_dealt_out_from_the_controller():
    scenario = load_scenario("paper", {"nodes.1.sensors": [{"at": 0, "shape": "box", "width": 1}]})
    assert Sensors(scenario, 3).owners == [1, 2, 4]
    six = Sensors(scenario, 6)
    assert six.owners == [1, 1, 2, 2, 3, 4]
    assert six.highest == pytest.approx(math.pi - 0.5)
    moved = six.scenario_at(six.even())
    assert [each.at for each in moved.nodes[0].sensors] == pytest.approx([-2.618, -1.571], abs=1e-3)
    assert [node.listens_to for node in moved.nodes] == [(2, 4), (1,), (1,), (3,)]


@pytest.mark.parametrize(
    ("name", "changes", "count", "message"),
    [
        ("paper", {}, 0, "give a number from 1 to"),
        ("mass-chain", {}, 2, "no positions"),
        ("paper", {"nodes.2.sensors": [{"formula": "sin(z)"}]}, 4, "nodes.2.sensors.*be moved"),
        ("paper", {"topology": {"kind": "ring", "nodes": 100}}, None, "use fewer nodes"),
    ],
)
def test_what_cannot_be_placed(name, changes, count, message):
    with pytest.raises(InputError, match=message):
        place(load_scenario(name, changes), count)


def test_the_command_keeps_an_existing_file(tmp_path):
    (out := tmp_path / "mine.json").write_text("{}")
    done = dconet("place", "paper", "--out", out)
    assert (done.returncode, out.read_text()) == (2, "{}")
    assert "that file exists" in done.stderr
