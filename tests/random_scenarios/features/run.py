from ..draft import some

STAGE = 0


def add(rng, draft):
    draft.period = rng.choice([500, 1000, 1000, 2000, 5000])
    # The longest runs go past the 1,024 ticks that a participant holds between two reports.
    [draft.ticks] = rng.choices([1, 7, 120, 250, 1100], weights=[1, 1, 10, 7, 1])
    period, duration = draft.lasting(1, draft.ticks)
    run = {"period": period, "duration": duration, "seed": rng.randrange(2**32)}
    draft.data["run"] = run | {"timeout": "60s"} | some(rng, {"stride": [2, 7, 1000]})
