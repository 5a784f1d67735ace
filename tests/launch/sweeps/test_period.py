"""The sampling period as the varied key, with a duration that its values do not divide."""

import logging

import pytest

from dconet.core import load_scenario
from dconet.launch import find_edge


def test_a_duration_is_rounded_up_with_a_note_and_repeats_as_it_ran(go):
    result = go("paper", {"run.period": "30ms", "run.duration": "1s"})
    assert (result.summary["time"], result.summary["ticks"]) == (1.02, 34)
    assert "rounded up to a whole number of periods, from 1s to 1.02s" in result.summary["notes"][0]
    again = load_scenario(result.folder)
    assert (again.run.ticks, again.notes) == (34, ())
    assert load_scenario("paper", {"run.period": "30ms"}).changed({"run.period": 0.1}).notes == ()


def test_a_sweep_over_the_period_has_one_note(swept, caplog):
    with caplog.at_level(logging.INFO, "dconet"):
        result = swept("paper", {"run.duration": "1s"}, vary={"run.period": "10ms:70ms:20ms"})
    assert [row["time"] for row in result.rows()] == [1, 1.02, 1, 1.05]
    assert caplog.text.count("rounded up") == 1


def test_the_edge_over_the_period(swept, go):
    edge = swept("paper", vary={"run.period": "50ms:400ms:50ms"}, call=find_edge).edge
    assert edge.fails - edge.settles == pytest.approx(0.05)
    assert go("paper", {"run.period": edge.settles}).summary["settled"]
    assert not go("paper", {"run.period": edge.fails}).summary["settled"]
