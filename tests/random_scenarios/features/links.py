from ..draft import some

STAGE = 30


def settings(rng, draft, kind):
    """Some of the settings of a link of this class, or of "all" links."""
    steps = [0, 20 * draft.period / 1e6, 45.5 * draft.period / 1e6]
    delays = [ticks * draft.period / 1e6 for ticks in (2, 9, 0.3)]
    table = some(
        rng,
        {
            "up": [True] * 5 + [False],
            "delay": draft.lasting(0, 1, 2.5, 11, 11, 150, 9000),
            "jitter": draft.lasting(0, 1, 6),
            "distribution": ["uniform", "normal", "pareto"],
            "loss": [0, 0.05, 0.3, 0.3, 1],
            "burst": [
                {"p": 0.1, "r": 0.3},
                {"p": 0.02, "r": 0.5, "loss_bad": 0.7, "loss_good": 0.1},
                {"p": 0, "r": 1},
            ],
            "duplicate": [0, 0.4],
            "reorder": [0, 0, 0.3],
            "rate": [0, "60kbit", "1Mbit"],
            "queue": [1, 4],
            "overhead": [0, 25],
            "quantum": [0.01, 0.5],
            "delay_trace": [
                {"delay": delays},
                {"delay": delays, "time": steps, "start": draft.lasting(30)[0]},
                "none",
            ],
            "loss_trace": [{"time": steps, "loss": [0.2, 1, 0]}, "none"],
            "every": [1, 3, 10],
            "threshold": [0, 0.05],
            "stale": ["hold", "drop", "zero"] + ["predict"] * (kind in ("all", "peer")),
            "timeout": draft.lasting(0, 3, 20),
        },
        rng.choice([0.1, 0.3, 0.5]),
    )
    return table | (some(rng, {"bits": [4, 12]}, 0.5) if "quantum" in table else {})


def add(rng, draft):
    selectors = draft.selectors()
    delay = rng.choice(draft.lasting(0, 4, 30))
    links = draft.data["links"] = {"delay": delay} | settings(rng, draft, "all")
    for name in rng.sample(list(selectors)[1:], rng.randint(0, 4)):
        links[name] = settings(rng, draft, selectors[name])
