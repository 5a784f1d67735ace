"""Named matrices from .mat, .npy and .npz files."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from dconet.core.errors import InputError
from dconet.core.readers.matrices import dense, read_variables

A = np.array([[0, 1.5], [2, 0]])
SAVES = {
    "A.mat": lambda path: savemat(path, {"A": A}),
    "compressed.mat": lambda path: savemat(path, {"A": A}, do_compression=True),
    "version-4.mat": lambda path: savemat(path, {"A": A}, format="4"),
    "sparse.mat": lambda path: savemat(path, {"A": sparse.csc_array(A)}),
    "A.npy": lambda path: np.save(path, A.astype(">f4")),
    "named.npz": lambda path: np.savez_compressed(path, A=A),
    "A.npz": lambda path: sparse.save_npz(path, sparse.csr_array(A)),
}


@pytest.mark.parametrize("name", SAVES)
def test_one_matrix_saved_in_many_ways_and_cut_short(tmp_path, name):
    SAVES[name](path := tmp_path / name)
    assert {k: dense(path, k, v).tolist() for k, v in read_variables(path).items()} == {
        "A": A.tolist()
    }
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="save it again"):
        read_variables(path)


def test_the_fields_of_a_struct(tmp_path):
    savemat(path := tmp_path / "a.mat", {"sys": {"A": A, "name": "rod"}})
    variables = read_variables(path)
    assert variables["sys.A"].tolist() == A.tolist()
    with pytest.raises(InputError, match=r"sys\.name is not a matrix of numbers"):
        dense(path, "sys.name", variables["sys.name"])


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1j])
def test_an_entry_that_is_not_a_real_number(tmp_path, entry):
    with pytest.raises(InputError, match="A, row 1, column 2"):
        dense(tmp_path, "A", np.array([[0, entry]]))


def test_objects_are_not_unpickled_and_other_formats_are_named(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([{}], object))
    with pytest.raises(InputError, match="it holds Python objects"):
        read_variables(path)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF")
    with pytest.raises(InputError, match=r"MATLAB 7\.3.*-v7"):
        read_variables(path)


@pytest.mark.parametrize("name", ["compressed.mat", "named.npz"])
def test_the_size_limit_holds_for_compressed_content(tmp_path, monkeypatch, name):
    SAVES[name](path := tmp_path / name)
    monkeypatch.setattr("dconet.core.readers.matrices.MAX_FILE_BYTES", 40)
    with pytest.raises(InputError, match="over the limit"):
        read_variables(path)
