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


SINGLE = ["plant->1", "1->controller", "controller->plant", "controller->1"]


def test_link_failures_cuts_every_link_of_the_users_scenario():
    experiment = load_experiment("link-failures", {}, {"scenario": "paper-single"}, {}, None)
    plan = make_plan(experiment, "inline")
    assert plan.axes[0].values == ["no failure", *(f"link {name}" for name in SINGLE)]
    assert [plan.points.scenario(case)["events"][0]["link"] for case in range(1, 5)] == SINGLE


def test_each_link_as_values_and_in_a_key():
    down = {"events": [{"at": "0.3s", "action": "link-down", "link": "all"}]}
    experiment = load_experiment("paper-single", {"events.1.link": "each-link"}, down, {}, None)
    assert make_plan(experiment, "inline").axes[0].values == SINGLE
    cases = {"lossy": {"links.each-link.loss": 0.5}}
    plan = make_plan(load_experiment("paper-single", {}, {}, cases, None), "inline")
    losses = [plan.points.scenario(case)["links"][name] for case, name in enumerate(SINGLE)]
    assert losses == [{"loss": 0.5}] * 4


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (
            {"events.1.link": "each-link", "controller.listens_to": [[1], [2]]},
            "links are not the same",
        ),
        ({"links.each-link.loss": "0.1,0.2"}, "put that key in a case"),
    ],
)
def test_each_link_is_refused_where_it_would_mislead(vary, words):
    with pytest.raises(InputError, match=words):
        load_experiment("paper", vary, {}, {}, None)
