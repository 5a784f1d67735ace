"""What `analyze` says of the paper's slow loop, which has no delay, no sampling and no loss."""

from typing import Any

import numpy as np

from ....core.errors import DconetError
from ....core.loop import Loop
from ....core.model.modal import Model
from ..peak_gains import spillover_gain
from ..verdict import Verdict
from .attenuation import PROOF_SIZE, Attenuation
from .centralised import centralised_rho
from .certificate import certify, holds
from .loop import slow_loop
from .observability import observability
from .region import Region, region_of

_NO_FAST_MODES = "a state-space plant is linear and has no fast modes"


def _separation(model: Model) -> float | None:
    """ε of Assumption 1; None unless there are fast modes and all decay."""
    rates = model.eigenvalues.real
    fast, slow = rates[model.fast], rates[model.slow]
    slow = slow[np.abs(slow) > 1e-12]
    if not len(fast) or fast.max() >= 0:
        return None
    return float(abs(slow.max() / fast.max())) if len(slow) else 0.0


def _doubts_about_the_start(loop: Loop, region: Region, verdict: Verdict) -> list[str]:
    """Why the certificate does not show that the scenario's initial state settles."""
    model, epsilon = loop.model, _separation(loop.model)
    fast = float(np.linalg.norm(model.x0[model.fast]))
    if region.start_radius is None:
        return ["there is no certificate"]
    doubts = {
        f'the verdict is "{verdict.word}"': verdict.word != "stable",
        "the true plant differs from the model": model.actual is not model,
        "Assumption 1 does not hold (it needs a mode separation below 1)": epsilon is None
        or epsilon >= 1,
        f"its slow part has norm {region.initial_norm:.3g}": region.initial_norm
        > region.start_radius,
        f"it has fast modes, of norm {fast:.3g}": not model.is_linear
        and fast > 1e-9 * region.initial_norm,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


class SlowFigures:
    """`fields` are fields of an Analysis. `missing` says, by key, why one of them is None."""

    def __init__(self, loop: Loop, verdict: Verdict) -> None:
        model, kappa = loop.model, loop.scenario.design.kappa
        self.missing: dict[str, str] = {}
        self.warnings: list[str] = []
        slow = slow_loop(model, loop.gains)
        if loop.gains.certificate and not holds(slow, loop.gains.certificate):
            self.warnings.append(
                "The certificate stored with the gains does not hold for this scenario's Q and R, "
                "or the gains were changed. The results here do not rely on it."
            )
        if slow.size > PROOF_SIZE:
            self.warnings.append(
                f"With over {PROOF_SIZE} slow states, rho, largest_kappa and hinf_norm are "
                "estimates from the frequency response."
            )
        response = Attenuation(slow)
        least, proof = response.least_rho(kappa), certify(response, kappa)
        self.fields: dict[str, Any] = {
            "kappa": kappa,
            "rho": least[0] if least else None,
            "certified": proof is not None,
            "largest_kappa": response.largest_kappa(),
            "hinf_norm": response.norm(),
            "centralised_rho": centralised_rho(model, kappa),
            "observability": observability(model),
        }
        if loop.scenario.plant.is_state_space:
            keys = "region", "epsilon", "spillover_gain"
            self.missing |= dict.fromkeys(keys, _NO_FAST_MODES)
            self.fields |= dict.fromkeys(keys) | {"start_not_certified": ()}
            return
        region = region_of(model, slow, kappa, proof)
        self.fields |= {
            "region": region,
            "start_not_certified": tuple(_doubts_about_the_start(loop, region, verdict)),
            "epsilon": _separation(model),
            "spillover_gain": self._spillover(loop, response),
        }
        if self.fields["epsilon"] is None:
            self.missing["epsilon"] = "there is no fast mode, or one that does not decay"

    def _spillover(self, loop: Loop, response: Attenuation) -> float | None:
        if not response.stable:
            self.missing["spillover_gain"] = "the slow loop is unstable"
            return None
        try:
            gain = spillover_gain(loop, response.slow)
        except DconetError as error:
            self.missing["spillover_gain"] = str(error)
            return None
        if gain is None:
            self.missing["spillover_gain"] = "a mode that is not among the slow ones is unstable"
            self.warnings.append(
                "The plant has an unstable mode that the nodes do not estimate, so the certificate "
                "says nothing of the whole plant. Raise plant.slow_modes, and plant.modes with it."
            )
        return gain
