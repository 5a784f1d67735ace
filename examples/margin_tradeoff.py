"""What a delay margin costs: the checked rho of the paper's network against the margin asked for.

python examples/margin_tradeoff.py [MARGIN]...
"""

import sys

from dconet.core import load_scenario
from dconet.synthesis import DesignError, analyze, synthesize

print(f"{'asked':>8}{'reached':>10}{'rho':>8}  settles")
for asked in sys.argv[1:] or ["50ms", "100ms", "200ms"]:
    scenario = load_scenario("paper", {"design.delay_margin": asked})
    try:
        gains = synthesize(scenario)
    except DesignError as error:
        print(f"{asked:>8}  {error}")
        continue
    margin = analyze(scenario, gains).delay_margin["all"]
    reached = "over 1s" if margin is None else f"{1000 * margin:.0f}ms"
    settles = "yes" if gains.about["settles"] else "no"
    print(f"{asked:>8}{reached:>10}{gains.certificate.rho:>8.3f}  {settles}", flush=True)
