import numpy as np
import pytest

from dconet.report.plots.run.envelope import SLICES, Envelope

TIME = np.arange(60_001) / 1000


def thinned(values, time=TIME, block=997):
    envelope = Envelope.empty(time[-1], values.shape[1:])
    for start in range(0, len(time), block):
        envelope.add(time[start : start + block], values[start : start + block])
    return envelope


def test_spikes_of_one_sample_survive():
    values = np.zeros_like(TIME)
    values[[12_345, 50_001]] = 7, -3
    envelope = thinned(values)
    time, drawn = envelope.line()
    assert len(time) <= 2 * SLICES
    assert (drawn.max(), drawn.min()) == (7, -3)
    assert time[[drawn.argmax(), drawn.argmin()]] == pytest.approx([12.345, 50.001], abs=0.1)
    for pixels in (600, 217):
        assert set(thinned(values[:, None]).image(pixels).ravel()) == {-3, 0, 7}


def test_a_wave_near_the_rate_of_the_slices_is_a_full_band():
    _, low, high = thinned(np.sin(2 * np.pi * 20.05 * TIME)).band()
    assert low.max() < -0.99
    assert high.min() > 0.99


@pytest.mark.parametrize("sign", [1, -1])
def test_a_monotone_curve_is_drawn_through_its_own_samples(sign):
    time, drawn = thinned(sign * TIME**2).line()
    assert np.array_equal(drawn, sign * time**2)
    assert (time[0], time[-1]) == (0, 60)


def test_the_size_of_the_blocks_does_not_matter():
    values = np.random.default_rng(0).normal(size=(len(TIME), 2))
    small, whole = thinned(values, block=37), thinned(values, block=len(TIME))
    assert np.array_equal(small[1].line(), whole[1].line())


def test_few_rows_are_kept_as_they_are_at_their_uneven_times():
    time, values = np.array([0.0, 3, 4]), np.array([[5.0], [np.nan], [1]])
    envelope = thinned(values, time)
    assert np.array_equal(envelope[0].line(), [time, values[:, 0]], equal_nan=True)
    assert np.array_equal(envelope.image(8)[0, [0, 2, 4, 6, 7]], [5, 5, np.nan, np.nan, 1], True)
