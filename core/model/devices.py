"""Functions of z on the modes: the shapes of devices, and the initial profile.

A sensor with the shape s reads Σ ⟨s, φ_j⟩ x_j. An actuator, a disturbance or an initial profile
enters mode j with ⟨s, ψ_j⟩.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..formula.parser import parse_formula
from ..schema.shapes import Device, Initial
from .basis import Basis, FourierBasis
from .linear import Array, as_array
from .quadrature import Function, adaptive_grid
from .robin import RobinBasis

_PANELS = 256  # on which a formula is first looked at; a far narrower peak could be missed
_BELL = np.arange(-9.0, 9.5, 0.5)  # standard deviations
_Sampled = tuple[Array, Array, Array]
"""Quadrature points, their weights, and a function's values there."""


def _sampled(function: Function, edges: Array, wavenumber: float) -> _Sampled:
    points, weights = adaptive_grid(function, edges, wavenumber)
    return points, weights, function(points)


def _given(shape: Device | Initial, left: float, right: float, wavenumber: float) -> _Sampled:
    """A formula, or straight lines between samples with zero outside them."""
    if shape.samples is None:
        formula = parse_formula(shape.formula or "0", "z")
        return _sampled(formula, np.linspace(left, right, _PANELS + 1), wavenumber)
    values = shape.samples.values
    z = as_array(shape.samples.z or np.linspace(left, right, len(values)))
    edges = np.clip(z, left, right)
    if isinstance(shape, Initial):  # its ends may be rounded, like 3.14 for π
        edges = np.append(left, np.append(edges, right))
    return _sampled(lambda points: as_array(np.interp(points, z, values)), edges, wavenumber)


def _standard(device: Device, basis: RobinBasis) -> _Sampled:
    """A box or a Gaussian, with the mirror images that `FourierBasis.project` describes."""
    at, width, wavenumber = device.at or 0.0, device.width, float(basis.wavenumbers.max())
    if device.shape == "box":
        edges = as_array([at - width / 2, at + width / 2])
        return _sampled(lambda z: np.full(z.shape, 1 / width), edges, wavenumber)
    if width > basis.length:
        raise ValueError("this Gaussian is wider than the domain; use a box")
    left, right = (1.0 if b else -1.0 for _, b in basis.ends)
    turns = np.arange(-6.0, 7.0)
    centres = np.add.outer([at, 2 * basis.left - at], 2 * basis.length * turns).ravel()
    signs = np.outer([1.0, left], (left * right) ** turns).ravel()

    def bell(z: Array) -> Array:
        images = signs * np.exp(-(((z[..., None] - centres) / width) ** 2) / 2)
        return as_array(images.sum(axis=-1) / (width * math.sqrt(2 * math.pi)))

    return _sampled(bell, np.clip(at + width * _BELL, basis.left, basis.right), wavenumber)


def _projected(sampled: _Sampled, functions: Function) -> Array:
    """Without BLAS, whose sums can depend on its number of threads."""
    points, weights, values = sampled
    parts = (slice(start, start + 512) for start in range(0, len(points), 512))
    terms = [np.einsum("p,pj->j", weights[p] * values[p], functions(points[p])) for p in parts]
    return as_array(np.sum(terms, axis=0))


@lru_cache(maxsize=4096)
def _row(device: Device, basis: Basis, sensing: bool) -> Array:
    functions = basis.values if sensing else basis.duals
    if device.at is None:
        sampled = _given(device, basis.left, basis.right, float(basis.wavenumbers.max()))
        if not sampled[2].any():
            raise ValueError("this shape is zero everywhere in plant.domain; correct or remove it")
        return _projected(sampled, functions)
    if isinstance(basis, RobinBasis):
        narrow = device.width < 1e-7 * basis.length
        return (
            functions([device.at])[0] if narrow else _projected(_standard(device, basis), functions)
        )
    assert isinstance(basis, FourierBasis)
    return basis.project(device.shape, device.at, device.width)


def device_rows(
    keys: Sequence[str], devices: Sequence[Device], basis: Basis, sensing: bool
) -> Array:
    """A row over the modes for each device. `keys` name them in errors."""
    rows = (basis.values if sensing else basis.duals)([device.at or 0.0 for device in devices])
    for key, row, device in zip(keys, rows, devices, strict=True):
        try:
            if device.at is None or device.shape != "point":
                row[:] = _row(device, basis, sensing)
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None
    return as_array([device.gain for device in devices])[:, None] * rows


def position_of(device: Device, domain: tuple[float, float]) -> float:
    """Where a device is: `at`, or else the centre of mass of its shape's absolute value."""
    if device.at is not None:
        return device.at
    points, weights, values = _given(device, *domain, 0.0)
    return float(np.average(points, weights=weights * np.abs(values)))


def _series(initial: Initial, basis: Basis) -> _Sampled:
    """The sines and cosines of the Dirichlet and Neumann bases, for a basis that has neither."""
    first = math.pi / basis.length

    def profile(z: Array) -> Array:
        total = np.full(z.shape, initial.mean)
        for wave, amplitudes in ((np.sin, initial.sin), (np.cos, initial.cos)):
            for j, amplitude in enumerate(amplitudes, start=1):
                total += amplitude * wave(j * first * (z - basis.left))
        return total

    highest = first * max(len(initial.sin), len(initial.cos)) + float(basis.wavenumbers.max())
    return _sampled(profile, as_array([basis.left, basis.right]), highest)


def _fourier_modes(initial: Initial, basis: FourierBasis) -> Array:
    terms = {"mean": initial.mean}
    for family, amplitudes in (("sin", initial.sin), ("cos", initial.cos)):
        terms |= {f"{family} {j}": a for j, a in enumerate(amplitudes, start=1)}
    for label, amplitude in terms.items():
        if amplitude and label not in basis.labels:
            raise ValueError(
                f"{label!r} is not in the {basis.kind} basis with {basis.modes} "
                "modes; remove it, or change plant.basis or plant.modes"
            )
    return initial.scale * as_array([terms.get(name, 0) for name in basis.labels]) / basis.heights


@lru_cache(maxsize=16)
def initial_modes(initial: Initial, basis: Basis) -> tuple[Array, float]:
    """x(0), and the share of the profile's norm that the modes miss. Raises ValueError."""
    if not initial.given("sin", "cos", "mean", "formula", "samples"):
        return np.zeros(len(basis.labels)), 0.0
    if initial.formula or initial.samples:
        sampled = _given(initial, basis.left, basis.right, 2 * float(basis.wavenumbers.max()))
    elif isinstance(basis, FourierBasis):
        return _fourier_modes(initial, basis), 0.0
    else:
        sampled = _series(initial, basis)
    (points, weights, values), x = sampled, _projected(sampled, basis.duals)
    parts = np.array_split(points, 1 + len(points) // 512)
    missed = values - np.concatenate([basis.values(part) @ x for part in parts])
    whole = float(weights @ values**2) or 1.0
    return initial.scale * x, math.sqrt(weights @ missed**2 / whole)
