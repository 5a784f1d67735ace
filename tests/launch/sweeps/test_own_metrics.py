"""A user's function of the recording as a column, on workers that have none of the user's files."""

import pytest

from dconet.core import InputError
from dconet.launch import sweep

SHORT = {"run.duration": "20ms"}
CODE = """
def last_norm(recording):
    return recording.norm[-1]

def picky(recording):
    if recording.link_lost.sum():
        raise ValueError("some were lost")
    return recording.u
"""


def test_functions_from_an_experiment_file_and_from_python(swept, tmp_path, table):
    (tmp_path / "mine.py").write_text(CODE)
    (tmp_path / "study.toml").write_text(
        'scenario = "paper"\nvary.links.loss = [0, 0.5]\n'
        '[metrics]\nlast = "mine.py:last_norm"\npicky = "mine.py:picky"\n'
    )
    sign = -1
    own = {"lost": lambda recording: sign * recording.link_lost.sum()}
    result = swept(tmp_path / "study.toml", SHORT, metrics=own)
    whole, lossy = result.rows()
    for row in (whole, lossy):
        assert (row["last"], row["lost"]) == (row["final_norm"], -row["messages_lost"])
        assert (row["status"], row["picky"]) == ("completed", None)
    assert "picky returned shape (21, 2); return one number" in whole["warnings"][-1]
    assert "line 7, in picky" in lossy["warnings"][-1]
    assert "ValueError: some were lost" in lossy["warnings"][-1]
    assert list(table(result.folder)[0])[-3:] == ["last", "picky", "lost"]

    assert swept(tmp_path / "study.toml", SHORT, metrics=own, out=result.folder) == result
    sign = 1
    with pytest.raises(InputError, match="has changed in your own metrics"):
        swept(tmp_path / "study.toml", SHORT, metrics=own, out=result.folder)


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ({"J": len}, "dconet has a column of that name"),
        ({"=1+1": len}, "letters, digits and _"),
        ({"a": "mine.py"}, "write 'file.py:function'"),
        ({"a": "missing.py:f"}, "missing.py"),
        ({"a": "math:nothing"}, "math needs a function nothing"),
        ({"a": lambda: 1}, "must take one argument"),
        ({"a": 3}, "is not a function"),
    ],
)
def test_a_bad_metric_is_refused_before_anything_runs(tmp_path, metrics, words):
    with pytest.raises(InputError, match=words):
        sweep("paper", seeds=1, metrics=metrics, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
