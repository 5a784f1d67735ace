from dconet.core import build_model

from ..draft import some

STAGE = 80


def _without_refused_keys(draft):
    """`rate` and `every` are refused on the air, and the messages must fit a frame."""
    links = draft.data["links"]
    tables = [links, *(event.get("settings", {}) for event in draft.data["events"])]
    for table in tables + [table for name, table in links.items() if isinstance(table, dict)]:
        for key in ("rate", "every", "overhead"):
            table.pop(key, None)


def add(rng, draft):
    if rng.random() > 0.3:
        return
    scenario = draft.scenario()
    _without_refused_keys(draft)
    if (
        len(build_model(scenario).slow) > 4
        or scenario.observer
        or any(n.observer for n in scenario.nodes)
    ):
        draft.data["links"] |= {"bits": 16, "quantum": 0.01}
    seconds = draft.ticks * draft.period / 1e6
    mac, wired = (
        rng.choice(["csma", "csma", "tdma", "tsch"]),
        rng.sample(["peer", "uplink", "broadcast"], 1),
    )
    radio = draft.data["radio"] = {"mac": mac} | some(
        rng,
        {
            "profile": ["ns3", "cc2538"],
            "interval": draft.lasting(1, 2.5, 7, 20),
            "queue": ["fifo", "newest"],
            "wired": [wired],
            "acknowledged": [
                [kind for kind in ("peer", "uplink", "actuator") if kind not in wired]
            ],
            "relay": [True, True, False],
            "shadowing": [4],
            "drift": [30, 5000],
            "offset": ["300us", "5ms"],
            "battery": [f"{share * 18.8 * seconds:.6f}mC" for share in (0.05, 0.3, 0.7)],
        },
        0.4,
    )
    if rng.random() < 0.3:
        radio["radios"] = {
            str(rng.choice(draft.ids)): {"battery": f"{5 * seconds:.6f}mC", "power": -10}
        }
    if rng.random() < 0.6:
        side = rng.choice([20, 100, 200])
        for table in (*draft.nodes, draft.data["controller"], draft.data["plant"]):
            table["position"] = [rng.uniform(0, side), rng.uniform(0, side / 3)]
