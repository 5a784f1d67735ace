"""The running figures of a run, which the plant keeps at every tick whatever the stride."""

from typing import NamedTuple


class Score(NamedTuple):
    """The figures from tick 0 up to and including `tick`."""

    tick: float
    norm: float  # ‖U‖ at this tick
    cost: float  # ∫ x_sᵀ Q x_s + uᵀ R u dt
    disturbance: float  # ∫ wᵀw + v̄ᵀv̄ dt, with v̄ = y - C_s x_s
    peak: float  # the largest ‖U‖
    outside: float  # the last tick at which ‖U‖ was outside the settling band, or -1
    tail: float  # the largest norm of the top quarter of the modes
    kappa: float  # the largest ‖f_s(x_s, 0)‖ / ‖x_s‖
