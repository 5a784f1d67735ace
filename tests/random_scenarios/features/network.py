from .plant import devices

STAGE = 20


def add(rng, draft):
    """Any directed graph. Ids are in no order, and some nodes only relay."""
    ids = rng.sample(range(13), rng.choice([1, 2, 3, 3, 4, 4, 6]))
    density, nodes = rng.choice([0.2, 0.5, 1]), []
    for own in ids:
        heard = [other for other in ids if other != own and rng.random() < density]
        sensors = devices(rng, draft, rng.choice([1, 1, 2] + [0] * bool(nodes)))
        weights = [rng.choice([0.5, 1, 2]) for _ in heard]
        nodes.append({"id": own, "sensors": sensors, "listens_to": heard, "weights": weights})
    heard = rng.sample(ids, min(len(ids), rng.choice([0, 1, 1, 1, 1, 2, 2, 6])))
    draft.data["nodes"] = nodes
    draft.data["controller"] = {"listens_to": heard, "gains": "none"}
