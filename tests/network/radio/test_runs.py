"""Whole runs on the radio. The paper's messages are 16 bytes, so a frame takes 1056 µs."""

import numpy as np
import pytest
from support import assert_same_bits

from dconet.core import InputError, load_scenario
from dconet.launch.sweeps.rows import run_rows
from dconet.synthesis import analyze
from dconet.synthesis.analysis.model.channels import Channels
from dconet.synthesis.analysis.stability import Stability
from dconet.synthesis.analysis.verdict import equivalent_loop
from dconet.synthesis.design.auto import loop_for

pytestmark = pytest.mark.usefixtures("_fork_server")

SHORT = {"run.duration": "400ms"}
TDMA = SHORT | {"radio.mac": "tdma", "radio.interval": "10ms"}
LINE = {f"nodes.{i}.position": [x, 0] for i, x in ((1, 50), (2, 55), (4, 100), (3, 150))}
LINE |= {"controller.position": [0, 0], "plant.position": [200, 0]}
SHY = """
from dconet.nodes import Observer

class Shy(Observer):
    outgoing_size = 3
    heard = 0.0

    def outgoing(self, tick, estimate):
        return [*estimate, tick] if tick % 50 == 7 else None

    def incoming(self, tick, sender, sent_at, message):
        assert message[2] == sent_at
        self.heard = sent_at

    def step(self, tick, estimate, u, y, neighbours):
        return [self.heard, 0]
"""


# From an independent discrete-event model of the same channel, with ns-3's rules. TDMA and TSCH
# lose nothing, so their settling times are exact to the digits given.
@pytest.mark.parametrize(
    ("keys", "least", "most"),
    [
        ({"interval": "5ms", "queue": "fifo"}, None, None),
        ({"interval": "1ms"}, 0.95, 1.02),
        ({"interval": "20ms"}, 0.93, 1.1),
        ({"interval": "150ms"}, None, None),
        ({"mac": "tdma", "interval": "10ms"}, 1.045, 1.055),
        ({"mac": "tsch", "interval": "50ms"}, 0.955, 0.965),
        ({"mac": "tsch", "interval": "200ms"}, 1.865, 1.875),
    ],
)
def test_the_papers_loop_on_one_channel(go, keys, least, most):
    found = go("paper-radio", {"radio": keys, "run.duration": "6s"}).summary["settling_time"]
    assert found is None if least is None else least <= found <= most


def test_a_tdma_round_by_hand(go):
    """Five slots of 2 ms. A frame takes the value of its slot's tick, and is used two ticks on."""
    result = go("paper-radio", TDMA)
    radio, data = result.summary["radio"], result.dataset()
    assert radio["schedule"] == [["3"], ["4"], ["2"], ["1"], ["controller"]]
    assert (radio["frames"], radio["delivery"]) == (200, 1)
    assert radio["airtime"] == pytest.approx(5 * 1056 / 10_000)
    delays = data.link_delay.sel(link="1->controller").values
    assert list(np.flatnonzero(~np.isnan(delays))) == list(range(6, 400, 10))
    assert np.nanmax(delays) == np.nanmin(delays) == 1056e-6
    assert list(data.u_applied.values[10:20, 0]) == [data.u.values[8, 0]] * 10
    # Node 2 sends once in a round, and wakes 200 µs early for node 1 and for the controller.
    current = (1056 * 17.4e-3 + 2512 * 18.8e-3 + (10_000 - 1056 - 2512) * 20e-6) / 10_000
    assert radio["radios"]["2"] == pytest.approx({"current": current, "lifetime": 8640 / current})


def test_a_loss_is_recorded_in_the_row_of_its_sending(go):
    """Under a FIFO in overload, a frame's fate is known long after it was handed over."""
    events = [{"at": "300ms", "action": "crash", "node": 2}]
    keys = {"radio.interval": "1ms", "radio.queue": "fifo", "events": events}
    link = go("paper-radio", SHORT | keys).dataset().sel(link="2->1")
    assert (link.link_sent, link.link_lost + link.link_delivered) == (300, 300)
    assert list(link.link_loss.values[:300] == 100) == list(np.isnan(link.link_delay.values[:300]))
    assert link.link_max_delay > 0.1


def test_u_is_relayed_along_a_line(go):
    """The actuator is 200 m from the controller, and a radio reaches about 70 m."""
    keys = {"radio.mac": "tdma", "radio.interval": "15ms", **LINE}
    summary = go("paper-radio", keys).summary
    assert summary["settled"]
    assert summary["radio"]["hops"] == 4
    alone = go("paper-radio", keys | SHORT | {"radio.relay": False})
    assert not alone.dataset().u_applied.values.any()
    assert any("out of radio range" in text for text in alone.summary["warnings"])


def test_a_cut_link_does_not_stop_a_relay_and_the_run_says_so(go):
    events = [{"at": 0, "action": "link-down", "link": "controller->4"}]
    result = go("paper-radio", TDMA | LINE | {"events": events})
    assert result.dataset().u_applied.values.any()
    assert any("relaying u" in text for text in result.summary["warnings"])


def test_an_acknowledged_u_is_not_relayed_and_the_warning_says_so(go):
    result = go("paper-radio", TDMA | LINE | {"radio.acknowledged": ["actuator"]})
    assert not result.dataset().u_applied.values.any()
    (warning,) = (text for text in result.summary["warnings"] if "out of radio range" in text)
    assert "controller->plant" in warning
    assert "radio.acknowledged" in warning


def test_on_the_map_the_controller_does_not_hide_the_node_beside_it(go):
    beside = {"controller.position": [51, 0], "plant.position": [51, 1]}
    figure = go("paper-radio", TDMA | LINE | beside).plot("radio-map")
    figure.draw_without_rendering()
    boxes = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert not boxes["C, A"].overlaps(boxes["1"])


def test_an_empty_battery_is_a_crash(go):
    """It listens at 18.8 mA and sends at the same current here, so 3.7506 mC last 199.5 ms."""
    keys = SHORT | {"radio.send_current": "18.8mA", "links.peer.stale": "drop"}
    emptied = go("paper-radio", keys | {"radio.radios.3.battery": "3.7506mC"})
    crashed = go("paper-radio", keys | {"events": [{"at": "200ms", "action": "crash", "node": 3}]})
    assert emptied.summary["radio"]["lifetime"] == pytest.approx(0.1995, abs=2e-6)
    assert_same_bits(emptied, crashed, ["x", "xhat", "link_sent", "link_lost", "link_age"])


def test_link_settings_add_to_the_radio(go):
    keys = {
        "links.actuator.delay": "3ms",
        "links.uplink.loss": 1,
        "links.quantum": 0.01,
        "links.bits": 16,
    }
    data = go("paper-radio", TDMA | keys).dataset()
    assert data.link_max_delay.sel(link="controller->plant") == pytest.approx(3e-3 + 21 * 32e-6)
    uplink = data.sel(link="1->controller")
    assert (uplink.link_sent, uplink.air_received, uplink.link_lost) == (40, 40, 40)


def test_a_trigger_keeps_frames_off_the_air(go):
    """Nothing moves by 100, so each radio sends at first and then only at its longest silence."""
    keys = {"links.threshold": 100, "links.max_silence": "105ms", "links.sensor.threshold": 0}
    assert go("paper-radio", TDMA | keys).summary["radio"]["frames"] == 5 * 4


def test_a_users_message_waits_for_its_radios_turn(go):
    result = go("paper-radio", TDMA | {"observer": {"code": "shy.py:Shy", "source": SHY}})
    heard = result.dataset().xhat.sel(node=2).values[:, 0]  # node 1 has the slot at 6 ms
    assert list(heard[[18, 19, 68, 69]]) == [0, 7, 7, 57]


def test_every_way_of_running_gives_the_same_bits(go):
    events = [
        {"at": "50ms", "action": "crash", "node": 2},
        {"at": "90ms", "action": "restart", "node": 2},
    ]
    radio = {
        "interval": "9ms",
        "acknowledged": "uplink",
        "drift": 40,
        "radios": {4: {"battery": "5mC"}},
    }
    links = {"threshold": 0.01, "peer": {"jitter": "2ms", "delay": "2ms", "duplicate": 0.2}}
    keys = SHORT | LINE | {"radio": radio, "links": links, "events": events}
    inline, processes = (go("paper-radio", keys, engine) for engine in ("inline", "processes"))
    assert_same_bits(inline, processes)
    assert inline.summary["radio"] == processes.summary["radio"]
    assert 0 < inline.summary["radio"]["delivery"] < 1
    row = run_rows(loop_for(load_scenario("paper-radio", keys)), [5, 0])[1]
    assert row["radio_lifetime"] == inline.summary["radio"]["lifetime"]
    assert row["final_norm"] == inline.summary["final_norm"]


def test_analyze_uses_the_medium_and_says_that_it_approximates():
    def analysed(interval):
        return analyze(
            load_scenario("paper-radio", {"radio.interval": interval, "run.period": "5ms"})
        )

    quick, slow = analysed("20ms"), analysed("200ms")
    assert (quick.verdict, slow.verdict) == ("stable", "unstable")
    assert any("approximation" in text for text in quick.approximations)


@pytest.mark.parametrize(("mac", "interval"), [("tsch", "300ms"), ("tdma", "150ms")])
def test_with_slots_the_predicted_decay_is_that_of_a_run(go, mac, interval):
    """It takes the turn of each node into account, not only the length of a round."""
    keys = {"radio": {"mac": mac, "interval": interval, "slot": "10ms"}, "run.period": "10ms"}
    loop = equivalent_loop(loop_for(load_scenario("paper-radio", keys)))[0]
    norm = go("paper-radio", keys | {"run.duration": "120s"}).dataset().norm
    early, late = (float(norm.sel(time=slice(t, t + 6)).max()) for t in (24, 114))
    predicted = Stability(loop).decay_rate(Channels.of(loop.scenario))
    assert predicted == pytest.approx(np.log(early / late) / 90, rel=0.02)


def test_links_with_a_rate_are_said_not_to_share_it(go):
    def noted(rate):
        return any(
            "do not share" in n for n in go("paper", SHORT | {"links.rate": rate}).summary["notes"]
        )

    assert noted("250kbit")
    assert not noted("10Mbit")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"links.rate": "250kbit"}, "links.rate: .* is on the air"),
        ({"links.peer.every": 5}, "links.every: .* radio.interval"),
        ({"links.overhead": 101}, "is 117 bytes.* at most 116.*links.bits"),
        ({"links.overhead": 50, "radio.relay": True}, "with the u that it relays, is 134 bytes"),
        ({"radio.mac": "tdma", "radio.schedule": [1, 2, 3, 4]}, "radio controller has 0 slots"),
        ({"radio.wired": ["peer", "uplink", "actuator", "broadcast"]}, "no link is left"),
        ({"radio.radios.controller.battery": "1Ah"}, "only nodes run on batteries"),
    ],
)
def test_what_cannot_work_is_refused(go, keys, words):
    with pytest.raises(InputError, match=words):
        go("paper-radio", keys)
