"""What a delay margin costs: the checked rho of the paper's network against the margin asked for.

python examples/margin_tradeoff.py [MARGIN]...
"""

import math
import sys

from dconet.core import load_scenario
from dconet.synthesis import DesignError, analyze, synthesize

margins = sys.argv[1:] or ["0ms", "50ms", "100ms", "150ms", "200ms"]
scenarios = {asked: load_scenario("paper", {"design.delay_margin": asked}) for asked in margins}

# The search is local, and a design for a longer margin also serves a shorter one: so go from the
# longest down, and keep the best so far.
print(f"{'asked':>8}{'reached':>10}{'rho':>8}  settles")
best, best_rank = None, (True, math.inf)
for asked in sorted(scenarios, key=lambda name: -scenarios[name].design.delay_margin):
    try:
        gains = synthesize(scenarios[asked])
    except DesignError as error:
        print(f"{asked:>8}  {error}")
        continue
    if (rank := (not gains.about["settles"], gains.certificate.rho)) < best_rank:
        best, best_rank = gains, rank
    margin = analyze(scenarios[asked], best).delay_margin["all"]
    reached = "over 1s" if margin is None else f"{1000 * margin:.0f}ms"
    settles = "yes" if best.about["settles"] else "no"
    print(f"{asked:>8}{reached:>10}{best.certificate.rho:>8.3f}  {settles}", flush=True)
