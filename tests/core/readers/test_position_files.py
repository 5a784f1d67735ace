"""Files of positions, as people save them."""

import pytest

from dconet.core import InputError
from dconet.core.readers.positions import read_positions


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "motes.txt").write_bytes(text.encode(encoding))
    return read_positions(tmp_path / "motes.txt")


@pytest.mark.parametrize(
    "text",
    [
        "1 21.5 23\n2 24.5 -20\n",
        "  1   21.5   23 \r\n\r\n  2   24.5   -20\r\n",
        "1,21.5,23\n2,24.5,-20",
        "1, 21.5, 23\n2, 24.5, -20",
        "1\t21,5\t23\n2\t24,5\t-20",
        "1 21,5 23\n2 24,5 -20",
        "1.000e+00 2.15e+01 2.3e+01\n2.000e+00 2.45e+01 -2e+01",
        "\ufeffid,x,y\n1,21.5,23\n2,24.5,-20",
        "# id x y\n1 21.5 23\n2 24.5 -20",
        "Y (m);X (m);Mote ID\n23;21,5;1\n-20;24,5;2",
        "node x_cm y_cm\nnode-1 2150 2300\nnode-2 2450 -2000",
        "x,y\n21.5,23\n24.5,-20",
        ",x,y\n1,21.5,23\n2,24.5,-20",
        "Motes in the lab, 2024\n1 21.5 23\n2 24.5 -20",
    ],
)
def test_the_same_positions_however_they_are_written(tmp_path, text):
    assert read(tmp_path, text)[0] == {"1": (21.5, 23), "2": (24.5, -20)}


def test_heights_other_radios_and_unused_columns(tmp_path):
    text = "id,x,y,z,room\n7,1,2,3,hall\nController,0,0,1,\nactuator,4,0,1,hall"
    positions, remarks = read(tmp_path, text, "utf-16")
    assert positions == {"7": (1, 2, 3), "controller": (0, 0, 1), "plant": (4, 0, 1)}
    assert remarks.notes == ["motes.txt: ignored the column 'room'."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 0 0\n2 5\n", "line 2: expected an id and 2 coordinates"),
        ("1 0\n2 5 5\n", "line 1: expected an id, x and y"),
        ("1 0 0\n2 5 5 9\n", "line 2: expected an id and 2 coordinates"),
        ("1 0 0\n1 5 5\n", "line 2: 1 already has a position"),
        ("1 0 0\n2 nan 5\n", "line 2: 'nan' is not a length"),
        ("kitchen 0 0\n", "line 1: 'kitchen' is not an id"),
        ("id,lat,lon\n1,45.1,5.7\n", "line 1: convert latitude and longitude"),
        ("id,x (yd),y (yd)\n1,4,5\n", "line 1: write the heading as"),
        ("", "found no positions|empty"),
    ],
)
def test_a_bad_file_is_refused_by_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
