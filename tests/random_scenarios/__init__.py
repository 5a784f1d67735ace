"""Seeded random scenarios, and a check that every way of running one gives the same result.

    make random SEEDS="0 2000"

A scenario is built by the modules of `features/`. To mix in a new feature, add a module there:

    STAGE = 50                  # modules run in this order; see features/__init__.py

    def add(rng, draft):        # a random.Random of its own, and a Draft
        if rng.random() < 0.3:
            draft.data["plant"]["saturation"] = rng.choice([2, 10])

What a module adds must be valid together with all the others: a refused scenario is a failure.
"""
