from dconet.core.loop import close_loop

STAGE = 90


def add(rng, draft):
    """The engines must agree on an unstable loop too, so any gains will do."""
    loop, size = close_loop(draft.scenario()), rng.choice([1, 5, 20])

    def filled(zeros):
        if isinstance(zeros, dict):
            return {key: filled(each) for key, each in zeros.items()}
        return [[round(rng.uniform(-size, size), 3) for _ in row] for row in zeros]

    zeros = loop.gains.to_dict()
    draft.data["controller"]["gains"] = {key: filled(zeros[key]) for key in "KLG"}
    if rng.random() < 0.25:  # a limit that the run is likely to pass
        true = loop.model.actual
        draft.data["run"]["diverged_at"] = round(1.05 * true.norm(true.x0).item() + 0.01, 3)
