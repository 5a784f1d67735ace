import json
import pickle

import pytest

from dconet.core import InputError, load_gains, load_scenario
from dconet.core.bundled import bundled_file, bundled_names
from dconet.core.loop import close_loop
from dconet.core.scenario.checking.checks import setting_warnings
from dconet.core.scenario.keys import parse_assignment
from dconet.core.scenario.timeline import link_phases


def settings(scenario):
    return {link.name: phases for link, phases in link_phases(scenario).items()}


@pytest.mark.parametrize("name", bundled_names(".toml"))
def test_a_bundled_scenario_fits_its_gains_and_survives_json_and_pickle(name):
    scenario = load_scenario(name)
    if scenario.controller.gains == "auto":
        scenario = scenario.changed({"controller.gains": "none"})
    loop = close_loop(scenario)
    assert loop.warnings == ()
    again = close_loop(load_scenario(json.loads(json.dumps(loop.to_dict()))))
    assert again.to_dict() == loop.to_dict()
    assert pickle.loads(pickle.dumps(loop.scenario)).to_dict() == loop.scenario.to_dict()


def event(**keys):
    return {"events": [{"at": "1s", **keys}]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"links.dely": "1ms"}, "links.dely: unknown key; did you mean 'delay'"),
        ({"nodes.2.sensor": 1}, "nodes.2.sensor: unknown key; did you mean 'sensors'"),
        ({"nodes.2.listens_to": [9]}, "nodes.2.listens_to: there is no node 9"),
        ({"nodes.2.listens_to": [2]}, "cannot listen to itself"),
        ({"nodes.2.id": 1}, "the id 1 is used twice"),
        ({"nodes.7.sensors": [0]}, "nodes has no entry 7"),
        ({"nodes.2.weights": [1, 2]}, "nodes.2: give one entry of weights"),
        ({"nodes.3.sensors": ["1.5pi"]}, "nodes.3.sensors: .* outside the domain"),
        ({"plant.actuators.1": {"at": 3, "shape": "box", "width": 1}}, "outside the domain"),
        ({"plant.initial.cos": [1]}, "plant.initial: 'cos 1' is not in the odd basis"),
        ({"plant.modes": 513}, "plant.modes: should be less than or equal to 512"),
        ({"plant.slow_modes": 33}, "plant.slow_modes: give at most 32"),
        ({"plant.theta.x": 1}, "theta is a single value"),
        ({"plant.w": [{"kind": "step", "amplitude": 1}]}, "plant.w: give one signal for each"),
        ({"design.q": [[1, 2], [2, 1]]}, "design.q: make it symmetric, with no negative"),
        ({"links.peer.loss": 1.5}, "links.peer.loss: 1.5 is not a probability"),
        ({"links.delay": "-1ms"}, "links.delay: '-1ms' is negative"),
        ({"links.3->1.loss": 0.1}, "there is no link '3->1'"),
        ({"links.actuator.stale": "predict"}, "only peer links can predict"),
        ({"links.bits": 8}, "also give quantum"),
        ({"run.duration": "1000h"}, "over the limit of 100,000,000"),
        ({"run.external": ["node-9"]}, "run.external: there is no node-9"),
        ({"topology": {"kind": "ring", "nodes": 10_001}}, "topology.nodes: should be less"),
        ({"topology": {"kind": "complete", "nodes": 2000}}, "over the limit of 250000 links"),
        ({"topology": {"kind": "geometric", "nodes": 2000, "radius": 1}}, "radius: over the"),
        ({"observer": {"code": "a:B", "options": {"a": float("inf")}}}, "cannot be stored"),
        ({"format_version": 2}, "upgrade"),
        (event(action="crash", node=9), "events.1.node: there is no node 9"),
        (event(action="crash"), "events.1: action 'crash' needs the key node"),
        (event(action="restart", node=1), "events.1: node 1 is already running"),
        (event(action="link-down", link="2->3"), "events.1.link: there is no link"),
        (event(action="partition", groups=[[1, 2], [2]]), "share no member"),
        (event(action="sensor-stuck", node=1, sensor=2), "events.1.sensor: node 1 has 1"),
    ],
)
def test_bad_input_names_the_file_and_the_key(changes, words):
    with pytest.raises(InputError, match=f"^paper: .*{words}"):
        load_scenario("paper", changes)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a=20ms", "20ms"),
        ("a=[1,0.5]", [1, 0.5]),
        ("a=[-0.2pi, 1]", ["-0.2pi", 1]),
        ('a={p="1%",r=0.3}', {"p": "1%", "r": 0.3}),
        ("a=false", False),
    ],
)
def test_a_set_value_is_toml_or_a_bare_word(text, value):
    assert parse_assignment(text) == ("a", value)


def test_changing_a_scenario_makes_a_copy():
    paper = load_scenario("paper")
    assert paper.changed({"run.seed": 5}).run.seed == 5
    assert paper.changed({"links.delay": "1ms"}).run.seed == paper.run.seed == 0
    with pytest.raises(ValueError, match="frozen"):
        paper.run.seed = 1


def test_the_narrowest_link_table_wins():
    changes = {"links.delay": 1, "links.loss": 0.1, "links.peer.delay": 2, "links.2 -> 1.delay": 0}
    links = settings(load_scenario("paper", changes))
    assert [links[name][0].delay for name in ("plant->1", "4->1", "2->1")] == [10**9, 2 * 10**9, 0]
    assert links["2->1"][0].loss == 0.1


def test_healing_a_partition_leaves_a_cut_link_down():
    events = [
        {"at": 3, "action": "heal"},
        {"at": 1, "action": "partition", "groups": [[1, "controller"], [2, 4]]},
        {"at": 2, "action": "link-down", "link": "2->1"},
    ]
    links = settings(load_scenario("paper", {"events": events}))
    states = {name: [phase.up for phase in phases] for name, phases in links.items()}
    assert states["2->1"] == [True, False, False, False]
    assert states["4->1"] == states["controller->2"] == [True, False, True]
    assert all(states["1->3"] + states["plant->2"] + states["1->controller"])


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ({"delay": 20}, "check its unit"),
        ({"delay": "2.5ms", "timeout": "2.5ms", "stale": "zero"}, "stale on arrival"),
        ({"timeout": "20ms"}, "no effect without stale"),
    ],
)
def test_doubtful_settings_are_questioned(links, words):
    assert words in setting_warnings(load_scenario("paper", {"links": links}))[0]


def test_paths_are_relative_to_the_scenario_file(tmp_path):
    folder = tmp_path / ("mes réseaux " + "é" * 90) / ("x" * 200)
    folder.mkdir(parents=True)
    load_gains("paper").save(folder / "mes gains.json")
    (folder / "délais.csv").write_text("delay_ms\n3\n", encoding="utf-8")
    text = bundled_file("paper", ".toml").read_text().replace('"paper"', '"mes gains.json"')
    text = text.replace('# delay = "20ms"', 'Delay_Trace = "délais.csv"').replace("[run]", "[RUN]")
    (folder / "s.toml").write_text(text, encoding="utf-16", newline="\r\n")
    loop = close_loop(load_scenario(folder / "s.toml").changed({"run.seed": 1}))
    assert loop.scenario.links.delay_trace.delay == (0.003,)
    assert loop.gains.K[1][0, 0] == -10.9647


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.slow_modes": 3}, "K.1 is 2 x 2, but this scenario needs it 2 x 3"),
        ({"nodes.2.listens_to": [1, 3]}, "G.2.3 is missing"),
        ({"nodes.2.sensors": [0.1, 0.2]}, "L.2 is 2 x 1, but this scenario needs it 2 x 2"),
        ({"controller.gains": "papr"}, "did you mean 'paper'"),
    ],
)
def test_gains_that_do_not_fit_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        close_loop(load_scenario("paper", changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant.theta": 0.35}, "plant.theta was 0.4 and is 0.35"),
        ({"nodes.4.sensors": [1]}, "nodes.4.sensors was [0.5pi] and is [1]"),
        ({"nodes.1.listens_to": [2]}, "unused here: G.1.4"),
    ],
)
def test_gains_for_another_plant_run_with_a_warning(changes, words):
    assert words in close_loop(load_scenario("paper", changes)).warnings[0]


def test_links_under_the_same_tables_and_events_share_their_phases_and_traces():
    changes = {
        "links.loss_trace": {"time": [0, 1], "loss": [0.1, 0.2]},
        "links.2->1.delay": "3ms",
        "events": [{"at": "1s", "action": "link-down", "link": "sensor"}],
    }
    phases = {k.name: own for k, own in link_phases(load_scenario("paper", changes)).items()}
    assert phases["plant->1"] is phases["plant->2"]
    assert [each.up for each in phases["plant->1"]] == [True, False]
    assert len({id(own) for own in phases.values()}) == 3
    assert len({id(each.loss_trace) for own in phases.values() for each in own}) == 1
