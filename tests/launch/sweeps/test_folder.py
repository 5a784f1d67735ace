"""results.csv keeps numbers exact, and text as text."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dconet.core import InputError
from dconet.report.recording.sweep_columns import csv_line
from dconet.report.recording.sweep_folder import Axis, SweepResult, open_sweep


def written(folder, axis, **cells):
    result = SweepResult(folder, "name", False, [axis], 1, 1, [], "all", None, None, {})
    row = dict.fromkeys(result.columns) | {"row": 1, axis.key: axis.values[0], "warnings": []}
    result.save()
    lines = csv_line(result.columns), csv_line(list((row | cells).values()))
    (folder / "results.csv").write_bytes(b"".join(lines))
    return row | cells


@given(
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\r\0↵"), min_size=1),
    st.floats(allow_nan=False),
)
def test_a_row_is_read_as_it_was_written(tmp_path_factory, text, number):
    folder = tmp_path_factory.getbasetemp()
    row = written(folder, Axis("key", "text", [text]), reason=text, J=number, settled=False)
    assert list(open_sweep(folder).rows()) == [row]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1"])
def test_a_formula_stays_text_and_a_negative_number_a_number(tmp_path, table, text):
    written(tmp_path, Axis("key", "number", [-math.pi]), reason=text)
    (row,) = table(tmp_path)
    assert (row["reason"], row["key"]) == ("'" + text, "-3.141592653589793")


def test_a_table_saved_by_a_spreadsheet_is_refused(tmp_path):
    written(tmp_path, Axis("key", "number", [1]))
    file = tmp_path / "results.csv"
    file.write_text(file.read_text().replace(",", ";"))
    with pytest.raises(InputError, match="line 1: not as dconet wrote it"):
        list(open_sweep(tmp_path).rows())
