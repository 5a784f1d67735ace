"""A scenario and its seed give what release 0.1.0 gave. Never record these files again.

Together the runs use every link setting, event and stale policy. Losses and delays must be equal.
Trajectories, of which every 20th row from the end is kept, may differ by rounding.
"""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT

pytestmark = pytest.mark.usefixtures("_fork_server")

PINNED = ROOT / "tests/product/pinned"
RUNS = json.loads((PINNED / "runs-0.1.0.json").read_text())
AS_PROCESSES = ("queue", "stale-predict", "crashes", "stride")


@pytest.mark.parametrize(
    ("name", "engine"),
    [*((name, "inline") for name in RUNS), *((name, "processes") for name in AS_PROCESSES)],
)
def test_a_run_repeats_the_release(go, name, engine):
    pinned = RUNS[name]
    result = go(pinned["scenario"], pinned["changes"], engine)
    for key, figure in pinned["summary"].items():
        rel = 1e-2 if (name, key) == ("signals", "J") else 1e-9  # it sampled w only at the ticks
        rounded = isinstance(figure, float)
        assert result.summary[key] == (pytest.approx(figure, rel=rel) if rounded else figure), key
    recording = result.dataset()
    with np.load(PINNED / "runs-0.1.0.npz") as arrays:
        expected = {key.split("/")[1]: arrays[key] for key in arrays if key.startswith(f"{name}/")}
    assert {"x", "xhat", "link_delay", "link_age", "link_lost"} <= expected.keys()
    for variable, values in expected.items():
        if variable.startswith("link_"):
            assert_array_equal(recording[variable], values, variable)
        else:
            assert_allclose(recording[variable][::-20], values, 1e-9, 1e-10, err_msg=variable)
