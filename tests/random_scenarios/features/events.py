from ..draft import some
from .links import settings

STAGE = 40


def _link_event(rng, draft, selectors):
    name = rng.choice(list(selectors))
    if rng.random() < 0.4:
        return {"action": rng.choice(["link-down", "link-up"]), "link": name}
    return {"action": "link-set", "link": name, "settings": settings(rng, draft, selectors[name])}


def _partition(rng, draft):
    names = [*draft.ids, "plant", "controller"]
    first, *others = rng.sample(names, rng.randint(2, len(names)))
    groups = [[first], others[::2], others[1::2]]
    return {"action": "partition", "groups": [group for group in groups if group]}


def _sensor_event(rng, draft):
    node = rng.choice([node for node in draft.nodes if node.get("sensors")])
    stuck = {"action": "sensor-stuck", **some(rng, {"value": [1]}, 0.5)}
    event = rng.choice([stuck, {"action": "sensor-bias", "value": -0.5}, {"action": "sensor-ok"}])
    return event | {"node": node["id"]} | some(rng, {"sensor": [len(node["sensors"])]}, 0.5)


def add(rng, draft):
    selectors, down = draft.selectors(), set()
    kinds = ["life"] * 3 + ["link"] * 3 + ["partition", "switch", "switch"]
    kinds += ["sensor"] * any(node.get("sensors") for node in draft.nodes)
    for at in draft.moments(rng, rng.choice([0, 2, 5, 9])):
        match rng.choice(kinds):
            case "life":
                node = rng.choice([*draft.ids, *sorted(down) * 3])
                event = {"action": "restart" if node in down else "crash", "node": node}
                down ^= {node}
            case "link":
                event = _link_event(rng, draft, selectors)
            case "partition":
                event = _partition(rng, draft)
            case "switch":
                event = {"action": rng.choice(["heal", "controller-down", "controller-up"])}
            case "sensor":
                event = _sensor_event(rng, draft)
        draft.data["events"].append({"at": at, **event})
