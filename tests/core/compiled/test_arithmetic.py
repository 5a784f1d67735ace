import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from dconet.core.compiled.algebra import add_columns, exact_step
from dconet.core.compiled.arrays import table
from dconet.core.compiled.draws import Stream, stream_row, uniform
from dconet.core.streams import bit_generator


def test_draws_are_numpys_in_any_order():
    expected = np.random.Generator(bit_generator(7, "a name")).random(100_000)
    streams = table(Stream)
    streams[0] = stream_row(7, "a name")
    for index in [0, 1, 2, 99_999, 5, 5, 4096, *np.random.default_rng(0).integers(0, 100_000, 200)]:
        assert uniform(streams[0], index) == expected[index]


@pytest.mark.parametrize(("n", "h"), [(1, 1e-3), (2, 0.5), (7, 0.02), (12, 3.0)])
def test_the_exact_step_is_the_matrix_exponential(n, h):
    a, step = np.random.default_rng(n).normal(size=(n, n)) - 2 * np.eye(n), np.zeros((2, n, n))
    exact_step(a, h, step, np.zeros((n, n)))
    expected = expm(h * np.block([[a, np.eye(n)], [np.zeros((n, 2 * n))]]))[:n]
    assert_allclose(np.hstack(step), expected, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("count", range(10))
def test_a_product_by_columns(count):
    rng = np.random.default_rng(count)
    columns, x, y = rng.normal(size=(count, 5)), rng.normal(size=count), rng.normal(size=5)
    expected = y + x @ columns
    add_columns(columns, x, y)
    assert_allclose(y, expected)
