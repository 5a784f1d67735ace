"""The gains K_i, L_i and G_ij of (12) and (13), and their JSON file."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..bundled import bundled_file, bundled_names
from ..errors import InputError, suggest
from ..python_values import check_size, id_text
from ..readers.remarks import Remarks
from ..readers.text import read_json, to_json, write_text
from ..units import parse_number
from .gain_matrices import gains_in, is_matrix_file
from .linear import Array, as_array

FORMAT_VERSION = 1
_KEYS = ("format_version", "K", "L", "G", "certificate", "designed_for", "about")
_Name = TypeVar("_Name")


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
    """Gains from a bundled name, a gains file (JSON, .mat or .npz), or the content of one."""
    if isinstance(source, dict):
        origin, data = "controller.gains", source
        check_size(data, origin)
    else:
        origin = os.fspath(source)
        bundled = origin in bundled_names(".json")
        if not bundled and not os.path.exists(origin):
            hint = suggest(Path(origin).name, ("auto", "none", *bundled_names(".json")))
            raise InputError(f"{origin}: no such gains file; for a name, {hint}")
        if is_matrix_file(origin):
            data = gains_in(Path(origin), None, remarks := Remarks(Path(origin).name))
            for note in remarks.notes:
                logging.getLogger("dconet").info("note: %s", note)
        else:
            data = read_json(bundled_file(origin, ".json") if bundled else Path(origin))
    try:
        return _parse(data)
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None


def _table(key: str, value: Any, spelling: Callable[[str], _Name]) -> dict[_Name, Any]:
    """An object with its keys in one spelling, under which no two may be the same."""
    if not isinstance(value, dict | None):
        raise ValueError(f'{key}: expected an object, such as {{"1": ...}}')
    table: dict[_Name, Any] = {}
    for written, item in (value or {}).items():
        place = f"{key}.{written}".lstrip(".")
        try:
            name = spelling(str(written).strip())
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        if name in table:
            raise ValueError(f"{place}: given twice, in two spellings; keep one")
        table[name] = item
    return table


def _top_key(name: str) -> str:
    for key in _KEYS:
        if key.lower() == name.lower():
            return key
    raise ValueError(f"unknown key; {suggest(name, _KEYS)}")


def _node_id(name: str) -> int:
    if not id_text(name).isdecimal():
        raise ValueError("expected a node's id, a whole number")
    return int(id_text(name))


def _number(key: str, value: Any) -> float:
    try:
        return parse_number(value)
    except ValueError as error:
        raise ValueError(f"{key}: {error}; give a finite number such as -1.5") from None


def _matrix(key: str, value: Any) -> Array:
    try:
        cells = np.array(value, dtype=object)
    except ValueError:
        cells = np.empty(())
    if cells.shape == (0,):  # how a matrix with no rows is written
        return np.empty((0, 0))
    if cells.ndim != 2:
        raise ValueError(
            f"{key}: expected rows of numbers, all of one length: [[1, 2], [3, 4]], or [[1], [2]] "
            "for a column"
        )
    rows = cells.tolist()
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if type(cell) is not float or not math.isfinite(cell):
                row[j] = _number(f"{key}, row {i + 1}, column {j + 1}", cell)
    return as_array(rows).reshape(cells.shape)


def _matrices(key: str, value: Any) -> dict[int, Array]:
    return {i: _matrix(f"{key}.{i}", item) for i, item in _table(key, value, _node_id).items()}


def _certificate(value: Any) -> Certificate:
    table = _table("certificate", value, str.lower)
    rho, tau, kappa = (_number(f"certificate.{k}", table.get(k)) for k in ("rho", "tau", "kappa"))
    return Certificate(rho, tau, kappa, _matrix("certificate.P", table.get("p")))


def _parse(written: dict[str, Any]) -> Gains:
    version = _table("", written, str.lower).get("format_version", FORMAT_VERSION)
    if _number("format_version", version) != FORMAT_VERSION:
        raise ValueError(f"format_version: this dconet reads version {FORMAT_VERSION}; upgrade it")
    data = _table("", written, _top_key)
    return Gains(
        K=_matrices("K", data.get("K")),
        L=_matrices("L", data.get("L")),
        G={i: _matrices(f"G.{i}", row) for i, row in _table("G", data.get("G"), _node_id).items()},
        certificate=_certificate(data["certificate"]) if data.get("certificate") else None,
        designed_for=_table("designed_for", data.get("designed_for"), str) or None,
        about=_table("about", data.get("about"), str) or None,
    )
