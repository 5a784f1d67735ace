import pytest

from dconet.core import InputError
from dconet.launch.sweeps.planning.experiment import load_experiment
from dconet.launch.sweeps.planning.plan import make_plan

CRASH = {"events": [{"at": "0.3s", "action": "crash", "node": 1}], "controller.gains": "none"}


def test_node_failures_crashes_every_node_of_the_users_scenario(tmp_path):
    (tmp_path / "lab.csv").write_text("source,target\n1,2\n2,3\n3,4\n4,5\n5,1\n")
    changes = {"topology": str(tmp_path / "lab.csv"), "controller.gains": "none"}
    for more, nodes in ((changes, [1, 2, 3, 4, 5]), ({"scenario": "paper-single"}, [1])):
        plan = make_plan(load_experiment("node-failures", {}, more, {}, None), "inline")
        assert plan.axes[0].values == ["no failure", *(f"node {node}" for node in nodes)]
        events = [plan.points.scenario(2 * case)["events"] for case in range(1, len(nodes) + 1)]
        assert [event["node"] for (event,) in events] == nodes


def test_the_word_as_values():
    experiment = load_experiment("paper", {"events.1.node": "each-node"}, CRASH, {}, None)
    assert make_plan(experiment, "inline").axes[0].values == [1, 2, 3, 4]


def test_a_grid_whose_nodes_differ_is_refused():
    vary = {"events.1.node": "each-node", "scenario": "paper-single,paper"}
    with pytest.raises(InputError, match="not the same at every point"):
        load_experiment("paper", vary, CRASH, {}, None)
