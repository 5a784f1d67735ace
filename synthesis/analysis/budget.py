"""How much work a verdict may take. Past a limit it is "unknown". docs/analysis.md has the table.

The limits are sizes and not times, so a verdict does not depend on the machine.
"""

import math
from typing import NamedTuple


class Budget(NamedTuple):
    signals: float  # of the whole loop
    couplings: float  # entries of all the G_ij
    frequencies: float  # times unknowns, in one count of poles
    harmonics: int  # signals times the ticks after which periodic sending repeats
    random_signals: int  # for the exact test of independent loss
    covariances: int  # the squared widths of the lossy links, summed
    responses: float  # signals times the numbers on random links, for the small-gain test
    states: int  # of a model in the time domain, with the messages that are on their way
    operations: float  # to find how fast the second moments grow under burst loss
    stretches: int  # between events


RUN = Budget(2_000, 40_000, 2e5, 2_000, 64, 200, 2e3, 250, 6e9, 6)
"""For the warning before a run, which must not hold the run up."""
SWEEP = Budget(math.inf, math.inf, 2e7, 5_000, 160, 800, 2e4, 400, 3e10, 20)
"""For each point of a sweep."""
FULL = Budget(math.inf, math.inf, 2e7, 20_000, 400, 3_000, 1e6, 1_200, 4e11, 200)
"""For `dconet analyze` and for designs."""
