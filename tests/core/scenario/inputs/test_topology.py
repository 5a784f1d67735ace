import math

import networkx as nx
import pytest

from dconet.core import InputError, load_scenario


def graph_of(topology):
    nodes = load_scenario("paper", {"topology": topology}).nodes
    return {node.id: list(node.listens_to) for node in nodes}


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("line", {1: [2], 2: [1, 3], 3: [2, 4], 4: [3]}),
        ("ring", {1: [2, 4], 2: [1, 3], 3: [2, 4], 4: [1, 3]}),
        ("star", {1: [2, 3, 4], 2: [1], 3: [1], 4: [1]}),
        ({"kind": "complete", "nodes": 3}, {1: [2, 3], 2: [1, 3], 3: [1, 2]}),
        ({"kind": "grid", "nodes": 5}, {1: [2, 4], 2: [1, 3, 5], 3: [2], 4: [1, 5], 5: [2, 4]}),
        ({"kind": "ring", "directed": True}, {1: [4], 2: [1], 3: [2], 4: [3]}),
        ({"kind": "line", "directed": True}, {1: [2], 2: [3], 3: [4], 4: []}),
        ({"kind": "star", "directed": True}, {1: [2, 3, 4], 2: [], 3: [], 4: []}),
        ({"kind": "ring", "nodes": 1}, {1: []}),
    ],
)
def test_named_graphs(topology, expected):
    assert graph_of(topology) == expected


def test_written_sensors_stay_unless_the_count_changes():
    def places(topology):
        nodes = load_scenario("paper", {"topology": topology}).nodes
        return [node.sensors[0].at / math.pi for node in nodes]

    assert places("ring") == pytest.approx([-0.6, -0.3, 0.2, 0.5])
    assert places({"kind": "ring", "nodes": 5}) == pytest.approx([-0.8, -0.4, 0, 0.4, 0.8])


def test_a_geometric_graph_is_seeded_and_connected():
    first, again, other = (
        graph_of({"kind": "geometric", "nodes": 40, "seed": s}) for s in (1, 1, 2)
    )
    assert first == again != other
    assert nx.is_connected(nx.Graph(first))


def test_a_networkx_edge_points_the_way_the_data_flows():
    graph = nx.DiGraph([("hub", "leaf", {"weight": 0.5})])
    scenario = load_scenario("paper", {"topology": graph})
    assert [(n.id, n.name, n.neighbours) for n in scenario.nodes] == [
        (1, "hub", {}),
        (2, "leaf", {1: 0.5}),
    ]
    assert "a sends to b" in scenario.notes[0]
    assert graph_of({"graph": graph, "edges": "listens"}) == {1: [2], 2: []}


def test_an_edge_that_goes_both_ways_has_one_weight():
    graph = nx.DiGraph([(1, 2, {"weight": 1}), (2, 1, {"weight": 5})])
    assert graph_of(graph) == {1: [2], 2: [1]}
    with pytest.raises(InputError, match="two weights"):
        graph_of({"graph": graph, "directed": False})
