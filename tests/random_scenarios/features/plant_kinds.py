"""Turns the PDE into one of the other kinds of plant, with as many slow states and channels."""

from ..draft import some

STAGE = 80


def _matrix(rng, rows, columns):
    return [[round(rng.uniform(-3, 3), 2) for _ in range(columns)] for _ in range(rows)]


def _state_space(rng, draft):
    pde, n = draft.data["plant"], draft.data["plant"]["slow_modes"]
    plant = draft.data["plant"] = {"equation": "state-space", "w": pde["w"], "v": pde["v"]}
    plant["A"], plant["B"] = _matrix(rng, n, n), _matrix(rng, n, len(pde["actuators"]))
    plant["initial"] = {"x": _matrix(rng, 1, n)[0]}
    if pde["disturbances"]:
        plant["B_w"] = _matrix(rng, n, len(pde["disturbances"]))
    for node in draft.nodes:
        node["C"] = _matrix(rng, len(node.pop("sensors", [])), n)
    if rng.random() < 0.3:
        plant["actual"] = {"A": _matrix(rng, n, n)}


def _shape(rng):
    return rng.choice([{"formula": "exp(-(z - 1)^2)*(z < 2)"}, {"samples": [0, 1, 3, 0.5]}])


def _formulas(rng, draft):
    plant = draft.data["plant"]
    sources = ["2*U/(1 + U^2)", "-tanh(U)*abs(U)"]
    if plant["basis"] != "odd":
        sources += ["1 - exp(-U/9)", "sqrt(1 + U) - 1"]  # the last can leave its domain
    plant |= some(rng, {"source": sources, "initial": [_shape(rng)]}, 0.7)
    plant["actuators"][0] = _shape(rng)
    for node in draft.nodes:
        if node.get("sensors") and rng.random() < 0.3:
            node["sensors"][0] = _shape(rng)
    if plant["equation"] == "general":
        ends = [[[1, -0.5], [0, 1]], [[1, 0], [-2, 1]]]
        plant |= some(rng, {"advection": [1, -2.5]}, 0.6)
        plant |= rng.choice([{}, {"basis": "robin", "ends": rng.choice(ends)}])
    elif plant["basis"] == "periodic" and plant["slow_modes"] % 2:
        plant["advection"] = 3


def add(rng, draft):
    kind = rng.random()
    if kind < 0.2:
        _state_space(rng, draft)
        return
    if kind < 0.5:
        _formulas(rng, draft)
    if rng.random() < 0.25:
        plant = draft.data["plant"]
        own = {"theta": [0.44]} if plant["equation"] == "kse" else {"advection": [0.5]}
        plant["actual"] = some(rng, own | {"modes": [14], "source": ["sin(U)"]}, 0.6)
