"""Named matrices from MATLAB's .mat files and NumPy's .npy and .npz files. Nothing is unpickled."""

import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import MAX_FILE_BYTES
from . import formats
from .text import read_bytes

_COMPRESSED = 15  # the type of a zlib element in a MAT file
_SAVE_AGAIN = "save it again with save('name.mat', '-v7')"


def holds_matrices(path: Path, data: bytes) -> bool:
    """Whether a file is one for `read_variables`. A MAT file of version 4 has no signature."""
    kind = formats.binary_format(data)
    if kind is None:
        return formats.suffix_of(path) == ".mat" and data[2:4] == b"\0\0"
    return kind in (formats.MATLAB, formats.MATLAB_HDF5, formats.NUMPY, formats.NUMPY_ARCHIVE)


def read_variables(path: Path) -> dict[str, Any]:
    """The variables of a file, by name: arrays, sparse matrices, and cells as arrays of objects.

    A field of a struct is named like `sys.A`. A file with one unnamed array gives it its own stem.
    """
    data = read_bytes(path)
    kind = formats.binary_format(data)
    if kind == formats.MATLAB_HDF5 or data.startswith(b"# Created by Octave"):
        raise InputError(f"{path}: dconet cannot read {kind or formats.OCTAVE_TEXT}; {_SAVE_AGAIN}")
    if not holds_matrices(path, data):
        raise InputError(f"{path}: expected a .mat, .npy or .npz file, but this is {kind or 'not'}")
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            if kind == formats.NUMPY:
                return {path.stem: np.load(io.BytesIO(data))}
            return _archive(path, data) if kind == formats.NUMPY_ARCHIVE else _matlab(path, data)
    except InputError:
        raise
    except Exception as error:  # the libraries raise many types for a damaged file
        problem = "it holds Python objects" if "pickle" in str(error) else f"{error!s:.200}"
        raise InputError(
            f"{path}: cannot read it as {kind or formats.MATLAB} ({problem}); "
            "save it again, with arrays of numbers only"
        ) from None


def _check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: its content is over the limit of {MAX_FILE_BYTES >> 20} MiB; save only the "
            "variables that are needed, and a large matrix as a sparse one"
        )


def _archive(path: Path, data: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(path, sum(member.file_size for member in archive.infolist()))
    with np.load(io.BytesIO(data)) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            return dict(arrays)
    from scipy.sparse import load_npz  # slow to import

    return {path.stem: load_npz(io.BytesIO(data))}


def _matlab(path: Path, data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to import

    place, size, order = 128, 0, "<" if data[126:128] == b"IM" else ">"
    while data.startswith(b"MATLAB") and place + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        if kind == _COMPRESSED:
            content = data[place + 8 : place + 8 + length]
            size += len(zlib.decompressobj().decompress(content, MAX_FILE_BYTES + 1))
            _check_size(path, size)
        place += 8 + length
    variables = loadmat(io.BytesIO(data))
    return dict(_fields({k: v for k, v in variables.items() if not k.startswith("__")}, ""))


def _fields(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if type(value) is np.ndarray and value.dtype.names and value.size == 1:
            fields = {field: value[field].item() for field in value.dtype.names}
            yield from _fields(fields, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def is_numeric(value: Any) -> bool:
    """Whether a variable is a dense or sparse array of numbers."""
    return hasattr(value, "dtype") and value.dtype.kind in "biufc"


def dense(path: Path, name: str, value: Any) -> NDArray[np.float64]:
    """A variable as a matrix of finite real numbers. A vector becomes one row."""
    if not is_numeric(value) or value.ndim > 2:
        raise InputError(f"{path}: {name} is not a matrix of numbers; save it as one")
    if hasattr(value, "toarray"):
        _check_size(path, 8 * int(np.prod(value.shape, dtype=float)))
        value = value.toarray()
    matrix = np.atleast_2d(value)
    for row, column in np.argwhere(~np.isfinite(matrix) | (matrix.imag != 0))[:1]:
        raise InputError(
            f"{path}: {name}, row {row + 1}, column {column + 1}: {matrix[row, column]} is not a "
            "finite real number; fix it"
        )
    return np.array(matrix.real, np.float64, order="C")
