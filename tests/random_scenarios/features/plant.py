from ..draft import some

STAGE = 10

_KSE = {"equation": "kse", "theta": 0.4, "domain": [-3.2, 3.2]}
_GENERAL = {"equation": "general", "domain": [0, 3]}
_EQUATIONS = [
    _KSE | {"basis": "odd", "initial": {"sin": [3, 2, -1]}},
    _KSE | {"basis": "periodic", "initial": {"sin": [2], "cos": [0, 1]}},
    _GENERAL
    | {"basis": "neumann", "operator": [1.5, 1], "polynomial": [0, -1]}
    | {"initial": {"mean": 0.5, "cos": [0.8]}},
    _GENERAL
    | {"basis": "dirichlet", "operator": [2, 1], "convection": 1, "initial": {"sin": [1, 0.5]}},
]


def devices(rng, draft, count):
    left, right = draft.data["plant"]["domain"]
    shapes = [{}, {}, {"shape": "box", "width": 0.1}, {"shape": "gaussian", "width": 0.05}]
    return [
        {"at": round(left + rng.uniform(0.1, 0.9) * (right - left), 3), **rng.choice(shapes)}
        for _ in range(count)
    ]


def signal(rng, draft):
    start, width = draft.lasting(rng.randrange(draft.ticks), rng.choice([0.5, 20]))
    terms = [
        {"kind": "noise", "amplitude": 0.1},
        {"kind": "sine", "amplitude": 0.5, "frequency": rng.choice([3, 40]), "decay": 1},
        {"kind": "step", "amplitude": -0.3, "start": start},
        {"kind": "pulse", "amplitude": 2, "start": start, "width": width},
    ]
    return rng.sample(terms, rng.choice([0, 1, 1, 2]))


def add(rng, draft):
    plant = draft.data["plant"] = dict(rng.choice(_EQUATIONS))
    plant["initial"] = plant["initial"] | some(rng, {"scale": [0, 0.1]}, 0.15)
    plant["modes"], plant["slow_modes"] = rng.choice([6, 12]), rng.choice([1, 2, 2, 3])
    plant["actuators"] = devices(rng, draft, rng.randint(1, 3))
    plant["disturbances"] = devices(rng, draft, rng.randint(0, 2))
    plant["w"] = [signal(rng, draft) for _ in plant["disturbances"]]
    plant["v"] = signal(rng, draft)
