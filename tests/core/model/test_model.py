import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.signal import cont2discrete

from dconet.core import build_model, load_scenario
from dconet.core.model.basis import FourierBasis
from dconet.core.model.linear import zero_order_hold
from dconet.core.model.nonlinearity import Nonlinearity
from dconet.plant.nonlinear_term import NonlinearTerm

KINDS = ("odd", "periodic", "dirichlet", "neumann")


def test_the_papers_matrices_with_its_two_misprints_corrected():
    model = build_model(load_scenario("paper"))
    sensors = np.vstack([model.C_s(i) for i in (1, 2, 3, 4)])
    printed = [[-0.5366, 0.3316], [-0.4564, -0.5366], [0.3316, 0.5366], [0.5642, 0]]
    assert_allclose(model.A_s, np.diag([0.6, -2.4]))
    assert_allclose(model.B_us, [[-0.3316, 0.5366], [-0.5366, 0.3316]], atol=5e-5)
    assert_allclose(model.B_ws, [[-0.1743, 0.3316], [-0.3316, 0.5366]], atol=5e-5)
    assert_allclose(sensors, printed, atol=5e-5)
    assert_allclose(model.x0[:2], [5.3174, 3.5449], atol=5e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_bases_are_orthonormal(kind):
    points, weights = np.polynomial.legendre.leggauss(80)
    values = FourierBasis(kind, 6, 1.0, 4.0).values(2.5 + 1.5 * points)
    assert_allclose(values.T * 1.5 * weights @ values, np.eye(values.shape[1]), atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_box_and_gaussian_devices_match_quadrature(kind):
    basis = FourierBasis(kind, 5, 0.0, 3.0)

    def inner(shape, left, right):
        each = range(len(basis.terms))
        return [
            quad(lambda z, j=j: shape(z) * basis.values([z])[0, j], left, right)[0] for j in each
        ]

    def bell(z):
        return np.exp(-((z - 1.2) ** 2) / 0.02) / np.sqrt(0.02 * np.pi)

    assert_allclose(basis.project("box", 1.2, 0.4), inner(lambda z: 2.5, 1.0, 1.4), atol=1e-10)
    assert_allclose(basis.project("gaussian", 1.2, 0.1), inner(bell, 0, 3), atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("convection", [0.0, 1.3])
@pytest.mark.parametrize("polynomial", [(), (0, -0.7), (0.4, -0.7, 0.1)])
def test_the_nonlinear_term_is_free_of_aliasing(kind, convection, polynomial):
    if kind == "odd":
        polynomial = [p * (i % 2) for i, p in enumerate(polynomial)]
    basis = FourierBasis(kind, 24, -1.0, 2.0)
    x = np.random.default_rng(1).normal(size=len(basis.terms))  # as strong in the top mode as any
    points, weights = np.polynomial.legendre.leggauss(700)
    z = 0.5 + 1.5 * points
    field, slope = basis.values(z) @ x, basis.slopes(z) @ x
    f = -convection * field * slope + np.polyval([*polynomial[::-1], 0, 0], field)
    expected = basis.values(z).T @ (1.5 * weights * f)
    f = NonlinearTerm.of(Nonlinearity.on(basis, convection, polynomial))
    assert_allclose(f.at(x), expected, atol=1e-8)


def test_the_slow_nonlinearity_has_its_closed_form():
    f_s = NonlinearTerm.of(build_model(load_scenario("paper")).nonlinearity(slow_only=True)).at
    assert_allclose(f_s(np.array([3.0, 2.0])), np.array([6.0, -9.0]) / (2 * np.sqrt(np.pi)))


@pytest.mark.parametrize("scale", [0.0, 1.0, 300.0])
def test_zero_order_hold_agrees_with_scipy(scale):
    rng = np.random.default_rng(2)
    a, b = scale * (rng.normal(size=(5, 5)) - 2 * np.eye(5)), rng.normal(size=(5, 3))
    phi, gamma, *_ = cont2discrete((a, b, np.eye(5), 0), 0.05)
    assert_allclose(zero_order_hold(a, b, 0.05), np.hstack([phi, gamma]), rtol=1e-9, atol=1e-13)
