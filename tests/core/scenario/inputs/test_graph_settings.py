"""What a graph file says about its links and nodes is used, or named in a note or a warning."""

import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat

from dconet.core import InputError, load_scenario
from dconet.core.scenario.checking.checks import setting_warnings
from dconet.core.scenario.timeline import link_phases

MS = 1_000_000
EDGES = "source,target,delay,loss,note\n2,1,150ms,30%,far\n1,2,5ms,0,near\n"


@pytest.fixture
def load(tmp_path):
    def load(text, changes=None, **keys):
        (path := tmp_path / "graph.txt").write_text(text)
        return load_scenario("paper", {"topology": {"file": path, **keys}, **(changes or {})})

    return load


def peers(scenario):
    phases = link_phases(scenario).items()
    return {k.name: (own[0].delay / MS, own[0].loss) for k, own in phases if k.kind == "peer"}


def test_link_columns_are_used_with_the_key_and_warned_about_without_it(load, go):
    used = load(EDGES, link_settings=True)
    assert peers(used) == {"2->1": (150, 0.3), "1->2": (5, 0)}
    assert setting_warnings(used) == []
    assert "graph.txt: ignored the column 'note'." in used.notes
    ignored = load(EDGES, {"controller.gains": "none", "run.duration": "2ms"})
    assert peers(ignored) == {"2->1": (0, 0), "1->2": (0, 0)}
    for result in (first := go(ignored), go(first.folder)):
        [warning] = (text for text in result.summary["warnings"] if "graph.txt" in text)
        assert all(words in warning for words in ("'delay', 'loss'", "topology.link_settings"))
    assert setting_warnings(load(EDGES, link_settings=False)) == []


@pytest.mark.parametrize(
    ("key", "near"), [("links.delay", 7), ("links.peer.delay", 7), ("links.2->1.delay", 5)]
)
def test_the_scenario_overrides_the_file_key_by_key(load, key, near):
    scenario = load(EDGES, {key: "7ms"}, link_settings=True)
    assert peers(scenario) == {"2->1": (7, 0.3), "1->2": (near, 0)}
    assert any(note.startswith(f"{key} overrides") for note in scenario.notes)


def test_a_zero_for_all_links_overrides_the_file_with_a_warning(load):
    scenario = load(EDGES, {"links.delay": 0}, link_settings=True)
    assert peers(scenario)["2->1"] == (0, 0.3)
    assert "links.delay overrides" in setting_warnings(scenario)[0]


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,pdr\n1,2,0.9\n2,1,0.75\n2,3,1\n3,1,0\n",
        "tx;rx;PRR (%)\n1;2;90\n2;1;75\n2;3;100\n",
        " 1 1 0.0\n 1 2 0.9\n 2 1 0.75\n 2 3 1.0\n 1 3 0.0\n",
        "1,0.9,0\n0.75,1,1\n0,0,1\n",
        ",1,2,3\n1,,90%,\n2,75%,,100%\n3,,,\n",
    ],
)
def test_a_table_of_delivery_probabilities(load, text):
    scenario = load(text, link_settings=True)
    assert peers(scenario) == {"1->2": (0, 0.1), "2->1": (0, 0.25), "2->3": (0, 0)}
    assert {weight for node in scenario.nodes for weight in node.weights} == {1}
    if "90%" not in text:
        assert "topology.link_settings" in setting_warnings(load(text))[0]


def test_settings_follow_the_direction_of_their_edges(load):
    text = "1 2 40\n2 3 0\n"
    assert peers(load(text, values="delay_ms", edges="listens")) == {
        "2->1": (40, 0),
        "3->2": (0, 0),
    }
    both = load("from,to,delay_ms\n1,2,40\n2,1,10\n2,3,5\n", link_settings=True, directed=False)
    assert peers(both) == {"1->2": (40, 0), "2->1": (10, 0), "2->3": (5, 0), "3->2": (5, 0)}


def test_the_attributes_of_an_undirected_graph(load):
    text = """graph [ name "lab" node [ id 1 x 3 ] node [ id 2 ]
        edge [ source 1 target 2 value 3 latency "40 ms" packetLoss 0.2 bandwidth 9 ] ]"""
    scenario = load(text, link_settings=True)
    assert peers(scenario) == {"1->2": (40, 0.2), "2->1": (40, 0.2)}
    assert all(name in " ".join(scenario.notes) for name in ("'value'", "'x'", "'name'"))
    assert "'bandwidth'" in setting_warnings(scenario)[0]


def test_the_attributes_of_a_networkx_graph():
    graph = nx.DiGraph([(1, 2, {"delay": 0.02}), (2, 1, {"delay": np.timedelta64(5 * MS, "ns")})])
    scenario = load_scenario("paper", {"topology": {"graph": graph, "link_settings": True}})
    assert peers(scenario) == {"1->2": (20, 0), "2->1": (5, 0)}
    assert "'delay'" in setting_warnings(load_scenario("paper", {"topology": graph}))[0]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("source,target,delay\n1,2,5\n", {"link_settings": True}, "line 2: '5' has no unit"),
        ("source,target,loss\n1,2,30\n", {"link_settings": True}, "not a probability"),
        ("1,2,5\n", {"link_settings": True}, "set topology.values"),
        ("src,dst,loss\n1,2,0.1\n1,2,0.2\n", {"link_settings": True}, "a different delay or loss"),
        ("src,dst,loss,pdr\n1,2,0.1,0.5\n", {"link_settings": True}, "do not add up to 1"),
        ("0,1,0\n1,0,1\n0,1,0\n", {"values": "laplacian"}, "not a Laplacian"),
        ("source,target,weight\n1,2,1\n", {"values": "loss"}, "remove the key"),
        ("digraph net {\n1 -> 2;\n}\n", {}, "Graphviz DOT.*GraphML, GEXF"),
        ('{"elements": {}}', {}, "Cytoscape"),
    ],
)
def test_refusals(load, text, keys, words):
    with pytest.raises(InputError, match=words):
        load(text, **keys)


def test_a_laplacian(load):
    scenario = load("2.5,-0.5,-2\n-0.5,0.5,0\n-2,0,2\n", values="laplacian")
    assert [node.neighbours for node in scenario.nodes] == [{2: 0.5, 3: 2}, {1: 0.5}, {1: 2}]


def test_an_adjacency_list_with_each_edge_once_is_undirected_unless_told_otherwise(load):
    text = "1 2 3\n2\n3\n"
    guessed, told = load(text, format="adjlist"), load(text, format="adjlist", directed=True)
    assert (len(peers(guessed)), list(peers(told))) == (4, ["1->2", "1->3"])
    assert "topology.directed" in setting_warnings(guessed)[0]


def test_one_of_several_matrices_must_be_named(tmp_path):
    savemat(path := tmp_path / "a.mat", {"A": np.eye(3, k=1), "B": np.eye(3, k=-1), "n": 3})
    with pytest.raises(InputError, match=r"set topology\.variable to one of A, B"):
        load_scenario("paper", {"topology": path})
    scenario = load_scenario("paper", {"topology": {"file": path, "variable": "B"}})
    assert list(peers(scenario)) == ["2->1", "3->2"]
    assert "a.mat: ignored the variables 'A', 'n'." in scenario.notes


def test_a_disconnected_graph_is_warned_about(load):
    assert "2 groups of nodes, [1, 2], [3, 4]" in setting_warnings(load("1,2\n3,4\n"))[0]
