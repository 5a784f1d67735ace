"""Devices and initial profiles given by formulas and samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from dconet.core import InputError, build_model, load_scenario
from dconet.core.scenario.checking.checks import setting_warnings

ROBIN = {"plant.basis": "robin", "plant.ends": [[1, -0.5], [1, 0]], "plant.advection": 1.5}


def model_of(changes):
    return build_model(load_scenario("rod", {"plant.modes": 12} | changes))


def inner(function, functions, left, right):
    return [
        quad(lambda z, j=j: function(z) * functions([z])[0, j], left, right)[0] for j in range(8)
    ]


@pytest.mark.parametrize("changes", [{}, ROBIN], ids=["neumann", "robin"])
@pytest.mark.parametrize(
    ("device", "function", "span"),
    [
        ({"formula": "z*exp(-z)", "gain": 2}, lambda z: 2 * z * np.exp(-z), (0, np.pi)),
        ({"formula": "(z > 0.4321)*(z < 0.5)"}, lambda z: 1, (0.4321, 0.5)),
        ({"formula": "exp(-((z-1)/0.001)^2)"}, lambda z: np.exp(-1e6 * (z - 1) ** 2), (0.99, 1.01)),
        ({"samples": [[1, 2], [2, 4]]}, lambda z: 2 * z, (1, 2)),
        ({"samples": [[0, 0], [1, 0], [1, 3], [2, 3]]}, lambda z: 3, (1, 2)),
        ({"samples": [0, 0, 1]}, lambda z: 2 * z / np.pi - 1, (np.pi / 2, np.pi)),
        ({"at": 1, "shape": "box", "width": 0.5}, lambda z: 2, (0.75, 1.25)),
    ],
)
def test_shapes_match_quadrature(changes, device, function, span):
    model = model_of(changes | {"plant.actuators.1": device, "nodes.1.sensors": [device]})
    assert_allclose(model.C[1][0, :8], inner(function, model.basis.values, *span), atol=1e-8)
    assert_allclose(model.B_u[:8, 0], inner(function, model.basis.duals, *span), atol=1e-8)


@pytest.mark.parametrize(("basis", "end"), [("neumann", [0, 1]), ("dirichlet", [1, 0])])
def test_a_gaussian_is_mirrored_at_robin_ends_as_at_the_named_ones(basis, end):
    changes = {
        "plant.initial": {},
        "nodes.1.sensors": [{"at": 0.3, "shape": "gaussian", "width": 1}],
    }
    named = model_of(changes | {"plant.basis": basis})
    robin = model_of(changes | {"plant.basis": "robin", "plant.ends": [end, end]})
    assert_allclose(robin.C[1], named.C[1][:, :12], atol=1e-12)


@pytest.mark.parametrize("changes", [{}, ROBIN], ids=["neumann", "robin"])
def test_the_three_forms_of_an_initial_profile_agree(changes):
    z = np.linspace(0, np.pi, 2001)
    samples = {"samples": 0.5 + 0.8 * np.cos(z) - 0.3 * np.cos(2 * z)}
    formula = {"formula": "1 + 1.6*cos(z) - 0.6*cos(2*z)", "scale": 0.5}
    for initial in (formula, samples):
        found = model_of(changes | {"plant.initial": initial}).x0
        assert_allclose(found, model_of(changes).x0, atol=2e-6)


def test_a_profile_that_the_modes_cannot_hold_is_warned_about():
    [warning] = setting_warnings(
        load_scenario("paper", {"plant.initial": {"formula": "sin(z) + cos(z)"}})
    )
    assert "70.7% of its norm" in warning
    assert not setting_warnings(load_scenario("paper", {"plant.initial": {"formula": "sin(z)^3"}}))


@pytest.mark.parametrize(
    ("text", "column", "note"),
    [
        ("0,0.5\n1,2.5\n3,1\n", None, None),
        ("# z U\n0 0.5\n1 2.5\n3 1\n", None, "line 1"),
        ("Heater 2\n\nz (m);value\n0;0,5\n1;2,5\n3;1\n", None, "Heater 2"),
        ("U\tz\n1\t3\n2.5\t1\n0.5\t0\n", None, None),
        (",z,U\n0,0,0.5\n1,1,2.5\n2,3,1\n", None, "ignored the column"),
        ("x,a,b\n0,9,0.5\n1,9,2.5\n3,9,1\n", "B", "ignored the column 'a'"),
    ],
)
def test_samples_from_a_file(tmp_path, text, column, note):
    (tmp_path / "shape.csv").write_text(text)
    samples = {"file": tmp_path / "shape.csv", "column": column}
    scenario = load_scenario("rod", {"nodes.1.sensors": [{"samples": samples}]})
    (tmp_path / "shape.csv").unlink()
    read = load_scenario(scenario.to_dict()).nodes[0].sensors[0].samples
    assert (read.z, read.values) == ((0, 1, 3), (0.5, 2.5, 1))
    assert [note in each for each in scenario.notes] == [True] * bool(note)


@pytest.mark.parametrize("text", ["0.5\n2.5\n1\n", "U\n0,5\n2,5\n1\n", "0.5, 2.5, 1\n"])
def test_a_file_of_values_alone(tmp_path, text):
    (tmp_path / "start.csv").write_text(text)
    initial = load_scenario(
        "rod", {"plant.initial": {"samples": tmp_path / "start.csv"}}
    ).plant.initial
    assert (initial.samples.z, initial.samples.values) == ((), (0.5, 2.5, 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("z,U\n0,n/a\n1,2\n3,1\n", "line 2"),
        ("z,U\n0,1\n1,\n3,1\n", "line 3"),
        ("0,1\n2,1\n1,1\n3,1\n", "line 3: z = 1 is out of order"),
        ("0,1,2\n3,1,2\n", "which of its 3 columns"),
        ("0,1\n2,1\n", "give samples from one end to the other"),
        ("z,U\n", "no row of numbers"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, words):
    (tmp_path / "start.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        load_scenario("rod", {"plant.initial": {"samples": tmp_path / "start.csv"}})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"plant.initial": {"formula": "log(z - 1)"}},
            "plant.initial: it has no finite value at z",
        ),
        ({"plant.actuators.2": {"formula": "1/z"}}, "plant.actuators.2: it is unbounded"),
        ({"plant.actuators.2": {"formula": "z > 4"}}, "zero everywhere"),
        ({"plant.actuators.2": {"formula": "z", "at": 1}}, "exactly one of at"),
        ({"plant.actuators.2": {"samples": [[3, 1], [4, 1]]}}, "keep the samples within it"),
        ({"plant.initial.formula": "z"}, "cos and formula each give the initial state"),
    ],
)
def test_bad_shapes_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        model_of(changes)
