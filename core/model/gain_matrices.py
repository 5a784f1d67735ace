"""Gains from the variables K, L and G of a .mat or .npz file, as the content of a gains file."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, listing
from ..readers.formats import suffix_of
from ..readers.matrices import dense, is_numeric, read_variables
from ..readers.remarks import Remarks
from ..readers.text import parse_json
from .linear import Array

_CERTIFICATE = ("rho", "tau", "kappa", "P")
_USED = ("K", "L", "G", "nodes", *_CERTIFICATE, "designed_for")


class Sizes(NamedTuple):
    """What a scenario says about the sizes of its gains, which lets one matrix be cut in blocks."""

    states: int
    sensors: dict[int, int]  # for each node, in the scenario's order
    heard: tuple[int, ...]  # by the controller
    neighbours: dict[int, tuple[int, ...]]


def is_matrix_file(name: object) -> bool:
    """Whether the value of `controller.gains` names a file for `gains_in`."""
    suffixes = (".mat", ".npz", ".npy")
    return isinstance(name, str) and suffix_of(Path(name)) in suffixes and os.path.isfile(name)


def gains_in(path: Path, sizes: Sizes | None, remarks: Remarks) -> dict[str, Any]:
    """Each of K, L and G is a cell array, an array with more axes, or a matrix of blocks."""
    variables = read_variables(path)
    names = {name.rpartition(".")[2]: name for name in sorted(variables, key=len, reverse=True)}
    found = {key: variables[names[key]] for key in _USED if key in names}
    if not {"K", "L"} <= found.keys():
        raise InputError(
            f"{path}: gains need the variables K, L and G, "
            f"but it has {listing(variables) or 'none'}"
        )
    certified = all(key in found for key in _CERTIFICATE)
    used = {names[key] for key in found if certified or key not in _CERTIFICATE}
    remarks.ignore("variable", (name for name in variables if name not in used))
    cells = {key: _cells(path, key, found.get(key, np.empty(0))) for key in "KLG"}
    nodes = _nodes(path, found, cells["L"], sizes, remarks)
    reader = _Blocks(path, nodes, sizes)
    content: dict[str, Any] = {
        "K": _plain(reader.controller(cells["K"])),
        "L": _plain(reader.observers(cells["L"])),
        "G": {str(i): _plain(row) for i, row in reader.consensus(cells["G"]).items()},
    }
    if certified:
        proof = {key: dense(path, key, found[key]).tolist() for key in _CERTIFICATE}
        content["certificate"] = {
            k: v if k == "P" else np.squeeze(v).tolist() for k, v in proof.items()
        }
    if "designed_for" in found:
        content["designed_for"] = parse_json(
            path, "".join(map(str, np.ravel(found["designed_for"])))
        )
    return content


def _plain(matrices: dict[int, Array]) -> dict[str, Any]:
    return {str(node): matrix.tolist() for node, matrix in matrices.items()}


def _cells(path: Path, key: str, value: Any) -> np.ndarray[Any, Any]:
    """An array of matrices, or else the one matrix of numbers. MATLAB has the nodes' axes last."""
    if is_numeric(value):
        if value.ndim <= 2:
            return dense(path, key, value)
        if suffix_of(path) != ".npz":
            value = np.moveaxis(value, (0, 1), (-2, -1))
        shape = value.shape[:-2]
    elif isinstance(value, np.ndarray) and value.dtype == object:
        shape = value.shape
    else:
        raise InputError(f"{path}: {key} is neither a matrix nor a cell array of matrices; fix it")
    cells = np.empty(shape, object)
    for place in np.ndindex(shape):
        cells[place] = dense(path, f"{key}{{{listing(i + 1 for i in place)}}}", value[place])
    return cells


def _nodes(
    path: Path, found: dict[str, Any], gains: Any, sizes: Sizes | None, remarks: Remarks
) -> list[int]:
    if "nodes" in found:
        ids = dense(path, "nodes", found["nodes"]).ravel().tolist()
        if len(set(ids)) < len(ids) or any(i < 0 or i != int(i) for i in ids):
            raise InputError(f"{path}: nodes must list the node ids, each a whole number and once")
        return list(map(int, ids))
    if sizes is None:
        return list(range(1, 1 + (gains.size if gains.dtype == object else 1)))
    remarks.note(f"it has no variable nodes, so the gains go to nodes {listing(sizes.sensors, 8)}.")
    return list(sizes.sensors)


class _Blocks:
    """An empty matrix is a gain that the graph does not have."""

    def __init__(self, path: Path, nodes: list[int], sizes: Sizes | None) -> None:
        self._path, self._nodes = path, nodes
        self._sizes = sizes if sizes and set(sizes.sensors) == set(nodes) else None

    def _refuse(self, key: str, value: Any, expected: str) -> InputError:
        size, stacked = " x ".join(map(str, value.shape)), ""
        if value.dtype == object:
            size += " matrix" if value.shape == (1,) else " matrices"
            if suffix_of(self._path) == ".mat":
                stacked = ". In an array with more axes, put those of the nodes last"
        return InputError(
            f"{self._path}: {key} is {size}, which does not fit {len(self._nodes)} nodes; "
            f"make it a cell array with {expected}{stacked}"
        )

    def controller(self, value: Any) -> dict[int, Array]:
        heard = list(self._sizes.heard) if self._sizes else self._nodes
        n = self._sizes.states if self._sizes else value.shape[-1]
        for nodes in (self._nodes, heard):
            if value.dtype == object and value.size == len(nodes):
                parts = list(value.ravel())
            elif value.dtype != object and value.shape[1] == n * len(nodes) > 0:
                parts = np.hsplit(value, len(nodes))
            else:
                continue
            pairs = zip(nodes, parts, strict=True)
            return {i: part for i, part in pairs if part.size and (i in heard or part.any())}
        raise self._refuse("K", value, "a matrix for each, or for each that the controller hears")

    def observers(self, value: Any) -> dict[int, Array]:
        count, parts = len(self._nodes), None
        if value.dtype == object:
            parts = list(value.ravel()) if value.size == count else None
        elif count == 1:
            parts = [value]
        elif self._sizes:
            n, widths = self._sizes.states, [self._sizes.sensors[i] for i in self._nodes]
            columns = np.hsplit(value, np.cumsum(widths)[:-1])
            if value.shape == (n, sum(widths)):  # side by side
                parts = columns
            elif value.shape == (n * count, sum(widths)):  # block diagonal
                parts = [own[n * i : n * (i + 1)] for i, own in enumerate(columns)]
                if sum(map(np.count_nonzero, parts)) < np.count_nonzero(value):
                    raise InputError(f"{self._path}: L has entries outside its diagonal blocks")
            elif {value.shape} == {(n * count, width) for width in widths}:  # one below another
                parts = np.vsplit(value, count)
        if parts is None:
            raise self._refuse("L", value, "a matrix for each")
        return {i: part for i, part in zip(self._nodes, parts, strict=True) if part.size}

    def consensus(self, value: Any) -> dict[int, dict[int, Array]]:
        count = len(self._nodes)
        if not value.size:
            return {}
        if value.dtype == object and value.shape == (count, count):
            rows = value.tolist()
        elif (
            value.dtype != object and self._sizes and {*value.shape} == {self._sizes.states * count}
        ):
            rows = [np.hsplit(row, count) for row in np.vsplit(value, count)]
        else:
            raise self._refuse("G", value, "G{i,j} for each node i that listens to a node j")
        return {
            i: {
                j: part
                for j, part in zip(self._nodes, row, strict=True)
                if self._is_gain(i, j, part)
            }
            for i, row in zip(self._nodes, rows, strict=True)
        }

    def _is_gain(self, i: int, j: int, part: Array) -> bool:
        if i == j and part.any():
            raise InputError(
                f"{self._path}: G has a block for node {i} listening to itself; give each G_ij "
                "alone, without the sums on the diagonal of a Laplacian"
            )
        needed = self._sizes is None or j in self._sizes.neighbours[i]
        return i != j and part.size > 0 and (needed or bool(part.any()))
