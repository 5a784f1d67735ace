"""`outgoing`, `outgoing_size` and `incoming`: what is sent, apart from what is estimated."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import DCONET, assert_same_bits

from dconet.launch import RunError

pytestmark = pytest.mark.usefixtures("_fork_server")

SOURCE = """
import json
import numpy as np
from dconet.controller import LinearLaw
from dconet.nodes import ConsensusObserver

class Logging:
    def note(self, *words):
        with open(f"{self.log}-{getattr(self.model, 'id', 'controller')}", "a") as file:
            print(json.dumps(words), file=file)

    def incoming(self, tick, sender, sent_at, message):
        self.note(tick, sender, sent_at, message.tolist())
        message[:] = 99

class Stamping(Logging, ConsensusObserver):
    '''Node i appends i copies of the tick, and is silent at multiples of 5.'''

    def __init__(self, model, log):
        super().__init__(model)
        self.outgoing_size, self.log = 2 + model.id, log

    def outgoing(self, tick, estimate):
        return [*estimate, *[tick] * self.model.id] if tick % 5 else None

    def incoming_control(self, tick, sent_at, message):
        self.note(tick, "controller", sent_at, message.tolist())

class StampingLaw(Logging, LinearLaw):
    outgoing_size = 3

    def __init__(self, model, log):
        super().__init__(model)
        self.log = log

    def outgoing(self, tick, u):
        return [*u, -tick] if tick % 2 else None

class Third(ConsensusObserver):
    def outgoing(self, tick, estimate):
        return None if tick % 3 else estimate

class ThirdLaw(LinearLaw):
    def outgoing(self, tick, u):
        return None if tick % 3 else u

class Long(ConsensusObserver):
    outgoing_size = 4000

    def outgoing(self, tick, estimate):
        return np.concatenate([estimate, np.ones(3998)])

class Answering(ConsensusObserver):
    def __init__(self, model, method, answer, size=2):
        super().__init__(model)
        self.method, self.answer, self.outgoing_size = method, answer, size

    def step(self, tick, estimate, *inputs):
        return eval(self.answer) if (self.method, tick) == ("step", 40) else estimate + 1

    def outgoing(self, tick, estimate):
        return eval(self.answer) if (self.method, tick) == ("outgoing", 40) else estimate

class Mute(ConsensusObserver):
    outgoing_size = 5
"""
SHORT = {"run.duration": "60ms"}


@pytest.fixture
def code(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    return f"{tmp_path / 'mine.py'}:"


@pytest.fixture
def stamped(go, code, tmp_path):
    """Runs the stamping classes. Gives the result, and the calls that each receiver noted."""

    def stamped(changes, engine="inline"):
        options = {"log": str(tmp_path / engine)}
        classes = {
            "observer": {"code": code + "Stamping", "options": options},
            "controller.law": {"code": code + "StampingLaw", "options": options},
        }
        result = go("paper", SHORT | classes | changes, engine)
        logs = {path.name.split("-")[1]: path.read_text() for path in tmp_path.glob(f"{engine}-*")}
        return result, {name: list(map(json.loads, log.splitlines())) for name, log in logs.items()}

    return stamped


def test_whole_messages_arrive_and_their_bytes_are_counted(stamped):
    result, calls = stamped({"links.delay": "3ms", "links.overhead": 10})
    data, spoken = result.dataset(), [k for k in range(61) if k % 5]
    for receiver, sender in (("1", 2), ("1", 4), ("3", 1), ("controller", 1)):
        estimates = data.xhat.sel(node=sender).values.tolist()
        expected = [[k + 3, sender, k, estimates[k] + [k] * sender] for k in spoken if k <= 57]
        assert [call for call in calls[receiver] if call[1] == sender] == expected
        link = data.sel(link=f"{sender}->{receiver}")
        assert (link.link_sent, link.link_lost) == (48, 0)
        assert link.link_bytes == 48 * (10 + 8 * (2 + sender))
    u = data.u.values.tolist()
    commands = [[k + 3, "controller", k, [*u[k], -k]] for k in range(1, 58, 2)]
    assert [call for call in calls["2"] if call[1] == "controller"] == commands
    assert_array_equal(data.u_applied[4::2], data.u[1:58:2])
    assert_array_equal(data.u_applied[5::2], data.u[1:57:2])
    assert np.isfinite(data.xhat).all()
    assert np.isfinite(data.u).all()


def test_link_settings_apply_to_the_whole_message(stamped):
    """Only the stamps change by as much as the threshold: node 4's, by 2 a tick."""
    settings = {"threshold": 13.9, "quantum": 4, "bits": 5}
    result, calls = stamped({"links.4->1": settings, "plant.initial.sin": [1e-3]})
    heard = [(sent_at, message) for _, sender, sent_at, message in calls["1"] if sender == 4]
    stamps = {1: 0, 8: 8, 16: 16, 23: 24, 31: 32, 38: 40, 46: 48, 53: 52}
    assert heard == [(k, [0, 0, *[stamp] * 4]) for k, stamp in stamps.items()]
    assert result.dataset().link_bytes.sel(link="4->1") == 8 * 4


def test_both_engines_make_the_same_calls_in_the_same_order(stamped):
    events = [
        {"at": "20ms", "action": "crash", "node": 2},
        {"at": "31ms", "action": "restart", "node": 2},
        {"at": "40ms", "action": "controller-down"},
        {"at": "45ms", "action": "controller-up"},
    ]
    links = {"delay": "7ms", "jitter": "4ms", "loss": 0.2, "duplicate": 0.3}
    changes = {"links": links, "links.4->1.reorder": 0.3, "events": events}
    (inline, calls), (processes, same) = stamped(changes), stamped(changes, "processes")
    assert_same_bits(inline, processes)
    assert calls == same
    from_4 = [call[2] for call in calls["1"] if call[1] == 4]
    assert len(from_4) == inline.dataset().link_delivered.sel(link="4->1") > len(set(from_4))
    assert from_4 != sorted(from_4)
    assert not [call for call in calls["controller"] if 40 <= call[0] < 45]


def test_silence_is_what_a_link_that_sends_less_does(go, code):
    links = {f"links.{kind}.every": 3 for kind in ("peer", "uplink", "actuator", "broadcast")}
    classes = {"observer": code + "Third", "controller.law": code + "ThirdLaw"}
    lossy = SHORT | {"links.loss": 0.2}
    assert_same_bits(go("paper", lossy | classes), go("paper", lossy | links))


def test_a_class_that_joins_states_its_size(dconet_network, go, code):
    changes = SHORT | {"nodes.2.observer": code + "Long"}
    join = [DCONET, "join", "--code", code + "Long"]
    network = dconet_network("paper", changes, commands={2: join})
    network.run()
    assert_same_bits(network.close(), go("paper", changes))


def test_a_long_message_crosses_a_long_delay(go, code):
    changes = {"run.duration": "0.2s", "links.delay": "90ms"}
    long = go("paper", changes | {"nodes.2.observer": code + "Long"}, "processes")
    assert_same_bits(long, go("paper", changes), ["x", "xhat", "u"])
    assert long.dataset().link_bytes.sel(link="2->1") == 201 * 32_000


def answering(code, **options):
    return SHORT | {"nodes.3.observer": {"code": code + "Answering", "options": options}}


@pytest.mark.parametrize(
    ("method", "answer", "found", "remedy"),
    [
        ("step", "None", "None", "a vector of 2 numbers"),
        ("step", "np.zeros((2, 1))", "shape (2, 1)", ".ravel()"),
        ("step", "np.zeros(6)", "shape (6,)", "define outgoing and outgoing_size"),
        ("step", "estimate, np.eye(2)", "parts of different lengths", "np.concatenate"),
        ("step", "['1', '2']", "the list ['1', '2']", "a vector of 2 numbers"),
        ("step", "estimate * 1j", "complex numbers", "a vector of 2 numbers"),
        ("outgoing", "np.zeros(6)", "shape (6,)", "set self.outgoing_size"),
        ("outgoing", "False", "False", "or None to send nothing"),
        ("outgoing", "{'x': 1}", "the dict {'x': 1}", "a vector of 2 numbers"),
        ("outgoing", "[1, None]", "the list [1, None]", "a vector of 2 numbers"),
    ],
)
def test_a_wrong_answer_is_named_with_its_tick_and_remedy(go, code, method, answer, found, remedy):
    with pytest.raises(RunError) as caught:
        go("paper", answering(code, method=method, answer=answer))
    message = str(caught.value)
    assert f"Answering of node-3 returned {found} at tick 40; {method} must return" in message
    assert remedy in message
    assert "Traceback" not in message
    assert_array_equal(caught.value.result.dataset().xhat.sel(node=3)[:, 0], range(40))


def test_processes_keep_every_tick_before_a_failure(go, code):
    changes = answering(code, method="outgoing", answer="'text'") | {"links.delay": "15ms"}
    kept = []
    for engine in ("inline", "processes"):
        with pytest.raises(RunError, match=r"(?s)at tick 40.*first 0\.039 s are kept") as caught:
            go("paper", changes, engine)
        kept.append(caught.value.result)
    assert_same_bits(*kept)


@pytest.mark.parametrize("size", [1, 2.5, "6", 10**6])
def test_an_impossible_size_is_refused(go, code, size):
    with pytest.raises(RunError, match=r"node-3 has outgoing_size = .*whole number from 2 to"):
        go("paper", answering(code, method="", answer="", size=size))


def test_a_size_without_outgoing_is_refused(go, code):
    with pytest.raises(RunError, match="outgoing_size = 5, but no method outgoing"):
        go("paper", {"observer": code + "Mute"})


def test_a_message_that_is_not_a_number_is_withheld_with_a_warning(go, code):
    result = go("paper", answering(code, method="outgoing", answer="estimate * np.nan"))
    assert "node-3 overflowed or was NaN" in result.summary["warnings"][0]
    assert result.dataset().link_sent.sel(link="3->4") == 60
    assert np.isfinite(result.dataset().xhat).all()
