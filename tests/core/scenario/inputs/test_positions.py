"""Positions in a scenario, and the graphs and sensors that they give."""

import math

import pytest

from dconet.core import InputError, load_scenario

MOTES = "1 0 0\n2 30 0\n3 30 40\n7 90 40\ncontroller -3 0\n"


@pytest.fixture
def motes(tmp_path):
    (tmp_path / "motes.txt").write_text(MOTES)
    return str(tmp_path / "motes.txt")


def heard(scenario):
    return {node.id: node.listens_to for node in scenario.nodes}


def test_a_graph_from_a_file_and_a_range(motes):
    scenario = load_scenario("paper", {"topology": {"positions": motes, "range": 50}, "radio": {}})
    assert heard(scenario) == {1: (2, 3), 2: (1, 3), 3: (1, 2), 7: ()}
    assert (scenario.nodes[3].position, scenario.controller.position) == ((90, 40), (-3, 0))
    assert scenario.plant.position == (-3, 1)
    assert load_scenario(scenario.to_dict()).to_dict() == scenario.to_dict()


def test_the_graph_follows_a_position_that_overrides_the_file(tmp_path):
    """Node 4 moves from the far end of a line to 20 m from node 1 and 36 m from node 2."""
    (path := tmp_path / "line.txt").write_text("1 0 0\n2 30 0\n3 60 0\n4 90 0\n")
    keys = {"topology": {"positions": str(path), "range": 40}, "nodes.4.position": [0, 20]}
    scenario = load_scenario("paper", keys)
    assert heard(scenario) == {1: (2, 4), 2: (1, 3, 4), 3: (2,), 4: (1, 2)}
    assert not scenario.input_warnings


def test_a_file_that_every_node_overrides_gets_a_warning(motes):
    own = {f"nodes.{i}.position": [i, 99] for i in (1, 2, 3, 4)}
    (warning,) = load_scenario("paper-radio", own | {"radio.positions": motes}).input_warnings
    assert "not used for 1, 2, 3, because" in warning


def test_without_a_range_the_graph_is_just_connected(motes):
    assert heard(load_scenario("paper", {"topology": {"positions": motes}}))[7] == (3,)


def test_positions_place_the_sensors(motes):
    """The outermost of four are an eighth of the domain from its ends; x = 30 is a third along."""
    scenario = load_scenario("paper", {"topology": {"positions": motes, "sensors": "x"}})
    places = [node.sensors[0].at / math.pi for node in scenario.nodes]
    assert places == pytest.approx([-0.75, -0.25, -0.25, 0.75])


def test_a_geometric_graph_in_metres_is_that_of_the_unit_square():
    graph = {"kind": "geometric", "nodes": 12, "seed": 3}
    unit = load_scenario("paper", {"topology": graph | {"radius": 0.4}})
    metres = load_scenario("paper", {"topology": graph | {"side": 200, "range": 80}})
    assert heard(metres) == heard(unit)
    first = metres.nodes[0]
    near = [n.id for n in metres.nodes[1:] if math.dist(n.position, first.position) <= 80]
    assert tuple(near) == first.listens_to


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"topology": {"range": 30}}, "topology.range needs positions"),
        ({"radio": {}, "nodes.1.position": [0, 0]}, "nodes.2.position: missing"),
        ({"nodes.1.position": [0]}, "nodes.1.position"),
        ({"topology": {"kind": "ring", "range": 30}}, "range has no meaning"),
    ],
)
def test_incomplete_positions_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario("paper", keys)
