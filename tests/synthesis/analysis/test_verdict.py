"""The verdict covers everything in a scenario, or says what it does not."""

from typing import get_args

import pytest

from dconet.core import Scenario, load_scenario
from dconet.core.schema.events import Event
from dconet.core.schema.fields import Section
from dconet.launch import sweep
from dconet.synthesis import analyze
from dconet.synthesis.analysis import scope
from dconet.synthesis.analysis.budget import RUN
from dconet.synthesis.analysis.stability_warning import UNSTABLE, with_stability_warning
from dconet.synthesis.analysis.text import analysis_text
from dconet.synthesis.analysis.verdict import verdict_of


def events(*each):
    return {"events": [{"at": at, "action": action, **keys} for at, action, keys in each]}


DROP, LATE = {"links.stale": "drop"}, {"links.delay": "150ms"}
CRASH = ("1s", "crash", {"node": 2})
OUTAGE = ("1s", "controller-down", {}), ("3s", "controller-up", {})


@pytest.mark.parametrize(
    ("changes", "word", "named"),
    [
        ({}, "stable", "ideal links"),
        (
            {"links.delay": "20ms", "links.peer.jitter": "15ms", "links.loss": 0.1},
            "stable",
            "mean square",
        ),
        ({"links.peer.burst": {"p": 0.1, "r": 0.5}}, "stable", "mean square"),
        ({"links.burst": {"p": 0.1, "r": 0.001}}, "unstable", "mean square"),
        ({"links.burst": {"p": 0.01, "r": 0.02}}, "unknown", "packet loss"),
        ({"links.delay": "90ms", "links.jitter": "80ms", "links.every": 30}, "unknown", "varying"),
        (DROP | {"links.loss": 0.3}, "stable", "mean square"),
        (DROP | {"links.actuator.delay": "101ms"}, "unstable", "cut: controller->plant"),
        ({"links.rate": "1Mbit"}, "stable", "links"),
        ({"links.rate": "10kbit"}, "unknown", "a queue builds up"),
        ({"links.loss_trace": {"time": [0, 1], "loss": [0.1, 0.3]}}, "stable", "mean square"),
        ({"links.loss_trace": {"time": [0, 1], "loss": [0.1, 1]}}, "unknown", "silent"),
        ({"links.threshold": 0.01}, "unknown", "links.threshold"),
        ({"links.relative_threshold": 0.1} | LATE, "unknown", "links.relative_threshold"),
        (events(("1s", "lie-freeze", {"node": 2})), "unknown", "false estimates"),
        ({"links.delay_trace": {"delay": [0.02, 0.021]}}, "stable", "links"),
        ({"links.quantum": 0.01}, "unknown", "links.quantum"),
        ({"links.quantum": 0.01} | LATE, "unstable", "links"),
        ({"plant.saturation": 5}, "unknown", "plant.saturation"),
        ({"plant.actual.saturation": 5}, "unknown", "plant.saturation"),
        ({"plant.actual.theta": 0.44}, "stable", "ideal links"),
        ({"plant.actual.theta": 0.1}, "unstable", "ideal links"),
        ({"run.clock": "realtime"}, "unknown", "run.clock"),
        ({"observer": "module:Class"} | LATE, "unknown", "observer"),
        (DROP | events(CRASH), "stable", "down: node-2"),
        (DROP | events(("1s", "crash", {"node": 1})), "unstable", "from 1s on"),
        (events(CRASH), "unknown", 'stale = "hold"'),
        (events(CRASH, ("2s", "restart", {"node": 2})), "stable", "from 2s on"),
        (events(CRASH) | {"links.peer.stale": "predict"}, "unstable", "runs away"),
        (events(("9s", "crash", {"node": 1})), "stable", "ideal links"),
        (
            DROP | {"links.1->3.up": False, "links.4->1.up": False},
            "unstable",
            "only in the estimate",
        ),
        (events(*((f"{k}ms", "heal", {}) for k in range(9))), "unknown", "different times"),
        (events(*((f"{k}ms", "heal", {}) for k in range(9))) | LATE, "unstable", "from 8ms on"),
        (events(*OUTAGE), "unknown", "from 1s to 3s"),
        (events(("1s", "link-set", {"link": "all", "settings": {"delay": 0.2}})), "unstable", "1s"),
        (events(("1s", "sensor-bias", {"node": 1, "value": 0.1})), "unknown", "sensor of node-1"),
        (events(("1s", "actuator-dead", {})), "unstable", "has failed"),
    ],
)
def test_the_verdict_and_what_it_names(changes, word, named, loop_with):
    loop = loop_with(changes)
    found = verdict_of(loop, RUN)
    assert found.word == word
    assert named in " ".join([found.finding, *map(str, found.unjudged)])
    if word != "unknown":
        warnings = with_stability_warning(loop).warnings
        assert any(text.startswith(UNSTABLE) for text in warnings) == (word == "unstable")


def test_a_key_or_an_event_that_is_not_listed_makes_it_unknown(loop_with, monkeypatch):
    changes = {"links.2->1.overhead": 4, "nodes.3.name": "far"} | events(("1s", "heal", {}))
    loop = loop_with(changes)
    assert verdict_of(loop).word == "stable"
    for section, key in (("LinkSection", "overhead"), ("NodeSection", "name")):
        monkeypatch.setitem(scope._COVERED, section, scope._COVERED[section].replace(key, ""))
    monkeypatch.setattr(scope, "_MODELLED_EVENTS", ())
    found = verdict_of(loop)
    assert found.word == "unknown"
    assert [each.key for each in found.unjudged] == ["links.2->1.overhead", "nodes.name", "heal"]


def sections(kind=Section):
    for child in kind.__subclasses__():
        if child is Scenario or ".schema." in child.__module__:
            yield from (child, *sections(child))


def test_every_key_and_event_has_been_considered():
    """A new one fails here until analysis/scope.py lists it, as covered or as a known omission."""
    omitted = {key.rpartition(".")[2] for key in scope._KNOWN_OMISSIONS}
    unlisted = [
        f"{each.__name__}.{key}"
        for each in sections()
        if each.__name__ not in (*scope._WHOLLY_COVERED, "Sections", "Trace")
        for key in each.model_fields.keys() - omitted
        if key not in scope._COVERED.get(each.__name__, "").split()
    ]
    actions = set(get_args(Event.model_fields["action"].annotation)) - set(scope._MODELLED_EVENTS)
    assert unlisted + [each for each in actions if each.partition("-")[0] not in omitted] == []


def test_a_pattern_of_sending_that_is_too_long_is_unknown_and_no_error():
    changes = {"links.peer.every": 97, "links.sensor.every": 89}
    found = analyze(load_scenario("paper", changes))
    assert (found.verdict, found.stable, found.delay_windows["all"]) == ("unknown", None, None)
    assert "8,633 ticks" in analysis_text(found).splitlines()[0]


def test_too_few_modes_hide_an_unstable_one(loop_with):
    """With θ = 0.1, sin 3z grows at 9 - 81 θ = 0.9 /s."""
    changes = {"plant.theta": 0.1, "plant.modes": 2, "plant.initial.sin": [1], "run.period": "20ms"}
    found = analyze(load_scenario("paper", changes))
    assert (found.stable, found.verdict, found.spillover_gain) == (True, "unknown", None)
    assert "plant.modes" in analysis_text(found).splitlines()[0]
    assert "once the plant has 32 modes" in with_stability_warning(loop_with(changes)).warnings[-1]


def test_analyze_a_sweep_and_a_run_agree(tmp_path, go):
    changes = {"run.period": "10ms", "run.duration": "50ms"}
    rows = sweep(
        "rod", changes, vary={"links.every": "4,5"}, out=tmp_path / "s", workers=1, report=False
    ).rows()
    assert [row["predicted_stable"] for row in rows] == [True, False]
    changes["links.every"] = 5
    assert any(text.startswith(UNSTABLE) for text in go("rod", changes).summary["warnings"])
    found = analyze(load_scenario("rod", changes))
    assert analysis_text(found).startswith("Verdict: unstable.")
    assert (found.verdict, found.stable, round(found.decay_rate, 2)) == ("unstable", False, -3.94)
