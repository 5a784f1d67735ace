"""Link models against their formulas. Tolerances are four standard errors, or a KS test."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from dconet.core.scenario.link_settings import LinkSettings
from dconet.network.links.lookahead import least_delay
from dconet.network.station import buffered_links

MS, N = 1_000_000, 30_000


class Link:
    """Sends value(tick) at each tick over one link with h = 1 ms."""

    def __init__(self, ticks=N, value=lambda k: k + 1.0, name="a->b", **settings):
        spec = {"link": name, "column": 0, "width": 1, "phases": [vars(LinkSettings(**settings))]}
        setup = {"seed": 0, "period": MS, "first": 0, "last": ticks - 1, "stride": 1}
        links, buffer = buffered_links([spec], setup)
        held, pieces = [], []
        for tick in range(ticks):
            buffer.put(0, tick, np.float64(value(tick)).tobytes())
            buffer.known[0] = tick + 1
            links.take(tick)
            held.append(links.inlets.values[0, 0] if links.inlets.ends["present"][0] else np.nan)
            if tick % 1000 == 999 or tick == ticks - 1:
                pieces += links.log.drain(range(tick - tick % 1000, tick + 1))
        sent, taken = (np.frombuffer(b"".join(p.data for p in pieces[i::2])) for i in (0, 1))
        self.sent, self.copies, self.lost, self.bytes, delay = sent.reshape(-1, 5).T
        self.delivered, self.age = taken.reshape(-1, 2).T
        self.held, self.delay = np.array(held), delay * 1000


def assert_rate(events, probability):
    assert abs(events.mean() - probability) < 4 * np.sqrt(
        probability * (1 - probability) / len(events)
    )


@pytest.mark.parametrize(("delay", "ticks"), [(0, 0), (1, 1), (2 * MS, 2), (2 * MS + 1, 3)])
def test_a_message_is_usable_from_the_tick_at_or_after_its_arrival(delay, ticks):
    assert_array_equal(Link(6, delay=delay).held, np.maximum(0, np.arange(1, 7) - ticks))


def test_independent_loss():
    link = Link(loss=0.3)
    assert_rate(link.lost, 0.3)
    assert_rate(link.lost[1:][link.lost[:-1] == 1], 0.3)
    assert link.delivered.sum() == N - link.lost.sum()
    assert np.nanmean(link.age) == pytest.approx(0.001 * 0.3 / 0.7, rel=0.06)


def test_each_link_and_each_effect_has_its_own_stream():
    lost = Link(2000, loss=0.3).lost
    assert_array_equal(Link(2000, loss=0.3, jitter=MS, duplicate=0.2).lost, lost)
    assert_rate(Link(2000, loss=0.3, name="b->a").lost[lost == 1], 0.3)


@pytest.mark.parametrize("every", [1, 3])
def test_gilbert_elliott_bursts_count_in_messages(every):
    link = Link(every=every, burst={"p": 0.05, "r": 0.25, "loss_bad": 1, "loss_good": 0})
    edges = np.flatnonzero(np.diff(link.lost[::every], prepend=0, append=0))
    bursts, gaps = np.diff(edges)[::2], np.diff(edges)[1::2]
    assert abs(bursts.mean() - 4) < 4 * np.sqrt(0.75 / 0.25**2 / len(bursts))
    assert abs(gaps.mean() - 20) < 4 * np.sqrt(0.95 / 0.05**2 / len(gaps))


def test_gilbert_elliott_with_all_four_numbers():
    link = Link(burst={"p": 0.2, "r": 0.6, "loss_bad": 0.5, "loss_good": 0.1})
    assert_rate(link.lost, 0.25 * 0.5 + 0.75 * 0.1)


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("uniform", stats.uniform(17, 6)),
        ("normal", stats.norm(20, 3)),
        ("pareto", stats.pareto(3, loc=20 - 3 * np.sqrt(3), scale=2 * np.sqrt(3))),
    ],
)
def test_jitter(distribution, law):
    settings = {"delay": 20 * MS, "jitter": 3 * MS, "distribution": distribution}
    link = Link(**settings)
    assert (law.mean(), law.std()) == pytest.approx(
        (20, 3 if distribution != "uniform" else 3**0.5)
    )
    assert stats.kstest(link.delay, law.cdf).pvalue > 1e-3
    assert link.delay.min() * MS >= least_delay(LinkSettings(**settings))
    assert (np.diff(link.held) >= 0).all()  # an overtaken message is ignored


def test_a_reordered_message_skips_the_delay():
    link = Link(delay=10 * MS, reorder=0.25)
    assert set(link.delay) == {0, 10}
    assert_rate(link.delay == 0, 0.25)
    assert_array_equal(link.held[link.delay == 0], np.flatnonzero(link.delay == 0) + 1)


def test_duplicates_are_delivered_and_counted():
    link = Link(duplicate=0.1)
    assert_rate(link.copies, 0.1)
    assert link.delivered.sum() == N + link.copies.sum()


def test_a_slow_link_fills_its_queue_and_then_drops():
    link = Link(1000, rate=32_000.0, overhead=8, queue=5)  # 128 bits take 4 ms
    assert_array_equal(link.delay[:3], [4, 7, 10])
    assert np.nanmax(link.delay) == 5 * 4
    assert link.delivered.sum() == 999 // 4
    assert link.bytes.sum() == 16_000


def test_quantisation_rounds_and_saturates():
    link = Link(4, value=[0.26, -0.74, 9.0, -9.0].__getitem__, quantum=0.5, bits=4)
    assert_array_equal(link.held, [0.5, -0.5, 3.5, -4])
    assert_array_equal(link.bytes, 1)


def test_sending_less():
    assert_array_equal(Link(7, every=3).held, [1, 1, 1, 4, 4, 4, 7])
    moved = Link(7, threshold=2.5)
    assert_array_equal(moved.held, [1, 1, 1, 4, 4, 4, 7])
    assert (moved.sent.sum(), moved.bytes.sum()) == (3, 24)


def sent_at(link):
    return np.flatnonzero(link.sent).tolist()


def test_a_relative_threshold_is_a_share_of_the_current_value():
    # The value is k + 1, and it has moved by half of itself once it has doubled.
    assert sent_at(Link(40, relative_threshold=0.5)) == [0, 1, 3, 7, 15, 31]
    assert sent_at(Link(40, relative_threshold=0.5, threshold=1)) == [0, 3, 9, 21]
    assert sent_at(Link(40, value=lambda k: 0.0, relative_threshold=0.5)) == [0]


@pytest.mark.parametrize(("every", "longest", "gap"), [(1, 10, 10), (1, 10.9, 10), (3, 10, 9)])
def test_no_silence_is_longer_than_the_longest(every, longest, gap):
    link = Link(40, threshold=1e9, every=every, max_silence=round(longest * MS))
    assert sent_at(link) == list(range(0, 40, gap))


def test_a_triggered_message_begins_a_new_silence():
    link = Link(30, value=lambda k: float(k >= 13), threshold=0.5, max_silence=10 * MS)
    assert sent_at(link) == [0, 10, 13, 23]


@pytest.mark.parametrize(("stale", "then"), [("hold", 1), ("zero", 0), ("drop", np.nan)])
def test_a_value_older_than_the_timeout(stale, then):
    link = Link(6, every=5, stale=stale, timeout=2 * MS)
    assert_array_equal(link.held, [1, 1, 1, then, then, 6])


def test_delay_traces_go_by_time_or_by_message_and_repeat():
    trace = {"delay": [0.001, 0.004, 0.002], "time": [], "start": 0}
    assert_array_equal(Link(5, delay=MS, delay_trace=trace).delay, [2, 5, 3, 2, 5])
    timed = trace | {"time": [0, 0.002, 0.004], "start": MS}
    assert_array_equal(Link(7, delay_trace=timed).delay, [1, 4, 4, 2, 2, 1, 1])


def test_a_loss_trace_changes_the_rate_at_its_times():
    link = Link(loss_trace={"time": [0, 10, 20], "loss": [0, 0.4, 1]})
    assert not link.lost[:10_000].any()
    assert_rate(link.lost[10_000:20_000], 0.4)
    assert link.lost[20_000:].all()


def test_thousands_of_messages_can_be_on_their_way():
    link = Link(6000, delay=2500 * MS, duplicate=1)
    assert_array_equal(link.held, np.maximum(0, np.arange(1, 6001) - 2500))
    assert link.delivered.sum() == 2 * 3500
