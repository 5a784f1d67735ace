"""The gains K_i, L_i and G_ij of (12) and (13), and their JSON file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .catalogue import bundled_file, bundled_names
from .errors import InputError, suggest
from .linear import Array, as_array
from .textfile import read_json, to_json, write_text
from .units import parse_number

FORMAT_VERSION = 1
_KEYS = ("format_version", "K", "L", "G", "certificate", "designed_for", "about")


@dataclass(frozen=True, eq=False)
class Certificate:
    """P, τ and ρ that satisfy (A1) at κ₁ = kappa; P is over (x_s, e_1, …, e_p)."""

    rho: float
    tau: float
    kappa: float
    P: Array


@dataclass(frozen=True, eq=False)
class Gains:
    """Matrices by node id. G[i][j] is G_ij of (12), before the weight m_ij.

    `designed_for` describes the plant and graph they were made for; `about` says how.
    """

    K: dict[int, Array]
    L: dict[int, Array]
    G: dict[int, dict[int, Array]]
    certificate: Certificate | None = None
    designed_for: dict[str, Any] | None = None
    about: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of a gains file."""
        proof = self.certificate
        return {
            "format_version": FORMAT_VERSION,
            "K": _plain(self.K),
            "L": _plain(self.L),
            "G": {str(i): _plain(row) for i, row in self.G.items()},
            "certificate": proof and vars(proof) | {"P": proof.P.tolist()},
            "designed_for": self.designed_for,
            "about": self.about,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a gains file."""
        write_text(Path(path), to_json(self.to_dict()))


def _plain(matrices: dict[int, Array]) -> dict[str, Any]:
    return {str(node): matrix.tolist() for node, matrix in matrices.items()}


def load_gains(source: str | os.PathLike[str] | dict[str, Any]) -> Gains:
    """Gains from a bundled name, a gains file, or the content of one."""
    if isinstance(source, dict):
        origin, data = "controller.gains", source
    else:
        origin = os.fspath(source)
        bundled = origin in bundled_names(".json")
        if not bundled and not os.path.exists(origin):
            hint = suggest(Path(origin).name, ("auto", "none", *bundled_names(".json")))
            raise InputError(f"{origin}: no such gains file; for a name, {hint}")
        data = read_json(bundled_file(origin, ".json") if bundled else Path(origin))
    try:
        return _parse(data)
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None


def _table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict | None):
        raise ValueError(f'{key}: expected an object, such as {{"1": ...}}')
    return {str(name).strip(): item for name, item in (value or {}).items()}


def _by_node(key: str, value: Any) -> dict[int, Any]:
    table = _table(key, value)
    for name in table:
        if not name.isdecimal():
            raise ValueError(f"{key}.{name}: expected a node's id, a whole number")
    return {int(name): item for name, item in table.items()}


def _matrix(key: str, value: Any) -> Array:
    try:
        matrix = as_array(value)
    except (ValueError, TypeError, OverflowError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise ValueError(f"{key}: expected rows of numbers, all of one length: [[1, 2], [3, 4]]")
    return matrix


def _matrices(key: str, value: Any) -> dict[int, Array]:
    return {node: _matrix(f"{key}.{node}", item) for node, item in _by_node(key, value).items()}


def _certificate(value: Any) -> Certificate:
    table = {name.lower(): item for name, item in _table("certificate", value).items()}
    try:
        rho, tau, kappa = (parse_number(table.get(name)) for name in ("rho", "tau", "kappa"))
    except ValueError:
        raise ValueError("certificate: give the numbers rho, tau and kappa, or null") from None
    return Certificate(rho, tau, kappa, _matrix("certificate.P", table.get("p")))


def _parse(written: dict[str, Any]) -> Gains:
    spellings = {key.lower(): key for key in _KEYS}
    data = {spellings.get(key.strip().lower(), key): value for key, value in written.items()}
    if data.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError(f"format_version: this dconet reads version {FORMAT_VERSION}; upgrade it")
    for key in data:
        if key not in _KEYS:
            raise ValueError(f"{key}: unknown key; {suggest(key, _KEYS)}")
    return Gains(
        K=_matrices("K", data.get("K")),
        L=_matrices("L", data.get("L")),
        G={i: _matrices(f"G.{i}", row) for i, row in _by_node("G", data.get("G")).items()},
        certificate=_certificate(data["certificate"]) if data.get("certificate") else None,
        designed_for=_table("designed_for", data.get("designed_for")) or None,
        about=_table("about", data.get("about")) or None,
    )
