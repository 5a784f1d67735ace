from ..draft import some

STAGE = 85  # after the plant has its final form


def add(rng, draft):
    count = draft.scenario().plant.actuator_count
    if rng.random() < 0.3:
        draft.data["plant"]["saturation"] = rng.choice([0.5, [0.1 + k for k in range(count)]])
    for at in draft.moments(rng, rng.choice([0, 0, 0, 4])):
        stuck = {"action": "actuator-stuck", **some(rng, {"value": [2]}, 0.5)}
        event = rng.choice([stuck, {"action": "actuator-dead"}, {"action": "actuator-ok"}])
        draft.data["events"].append({"at": at, **event, **some(rng, {"actuator": [count]}, 0.6)})
