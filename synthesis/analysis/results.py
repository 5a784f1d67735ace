"""What given gains can stand, predicted without a run."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...core.errors import listing
from ...core.loop import Loop, close_loop
from ...core.model.gains import Gains, load_gains
from ...core.model.modal import Model
from ...core.readers.text import to_json
from ...core.scenario.loading import ScenarioSource, load_scenario
from ...core.units import SECOND
from ..design.auto import loop_for
from .attenuation import PROOF_SIZE, Attenuation
from .centralised import centralised_rho
from .certificate import certify, holds
from .margins import decay_rate, margin_in_ticks
from .mean_square import MOST_COVARIANCES, MOST_SIGNALS, noise_gain
from .observability import observability
from .prediction import MARGIN_KEYS, is_lossy, search_limit
from .region import Region, region_of
from .sampled_loop import Channels, SampledLoop
from .scope import cut_links, ignored
from .slow_loop import slow_loop
from .winding import DENSE_SIZE

GainsSource = Gains | str | os.PathLike[str] | None
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Analysis:
    """The figures of one loop; times are in seconds. docs/design.md defines each.

    `stable`, `decay_rate` and `delay_margin` are of the sampled linear loop with every mode and
    no loss. `rho`, `largest_kappa` and `hinf_norm` are of the paper's slow loop, which has no
    delays and no `cut_links`; None means that there is none.
    """

    stable: bool
    decay_rate: float
    delay_margin: dict[str, float | None]
    delay_searched: tuple[float, float]
    absent_classes: tuple[str, ...]
    cut_links: tuple[str, ...]
    lossy: bool
    mean_square_stable: bool | None
    noise_gain: float | None
    kappa: float
    rho: float | None
    certified: bool
    largest_kappa: float | None
    hinf_norm: float | None
    centralised_rho: float | None
    region: Region
    epsilon: float | None
    observability: dict[str, list[int]]
    ignored: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `dconet analyze --json` prints it; None stands for infinity too."""
        return dict(json.loads(to_json({"format_version": FORMAT_VERSION} | asdict(self))))


def loop_of(
    scenario: ScenarioSource, gains: GainsSource, progress: Callable[[str], None] | None = None
) -> Loop:
    """The loop with the gains given, or else with the scenario's own."""
    loaded = load_scenario(scenario)
    if gains is None:
        return loop_for(loaded, progress)
    return close_loop(loaded, gains if isinstance(gains, Gains) else load_gains(gains))


def _separation(model: Model) -> float | None:
    """ε of Assumption 1; None unless there are fast modes and all decay."""
    fast, slow = np.delete(model.eigenvalues, model.slow), model.eigenvalues[model.slow]
    slow = slow[np.abs(slow) > 1e-12]
    if not len(fast) or fast.max() >= 0:
        return None
    return float(abs(slow.max() / fast.max())) if len(slow) else 0.0


def analyze(
    scenario: ScenarioSource,
    gains: GainsSource = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Analysis:
    """Analyse a scenario's loop, with its own gains or with `gains`: a Gains, a file or a name."""
    loop = loop_of(scenario, gains, progress)
    model, kappa, warnings = loop.model, loop.scenario.design.kappa, list(loop.warnings)
    slow = slow_loop(model, loop.gains)
    if loop.gains.certificate and not holds(slow, loop.gains.certificate):
        warnings.append(
            "The certificate stored with the gains does not hold for this scenario's Q and R, or "
            "the gains were changed; the figures here do not rely on it."
        )
    response = Attenuation(slow)
    least, proof = response.least_rho(kappa), certify(response, kappa)
    if slow.size > PROOF_SIZE:
        warnings.append(
            f"With over {PROOF_SIZE} slow states, rho, largest_kappa and hinf_norm are estimates "
            "from the frequency response."
        )
    sampled, channels = SampledLoop(loop), Channels.of(loop.scenario)
    steady, limit = channels.lossless(), search_limit(loop.scenario)
    margins: dict[str, float | None] = dict.fromkeys(MARGIN_KEYS)
    absent = tuple(which for which in MARGIN_KEYS if not channels.chosen(which).any())
    for which in (key for key in MARGIN_KEYS if key not in absent):
        if progress and sampled.size > DENSE_SIZE:
            progress(f"Searching for the delay margin on {which} links")
        ticks = margin_in_ticks(sampled, steady, which, limit)
        margins[which] = None if ticks is None else max(ticks, 0) * sampled.period / SECOND
    lossy, left_out, cut = is_lossy(channels), ignored(loop.scenario), cut_links(loop.scenario)
    if cut:
        warnings.append(
            f"These links are cut: {listing(cut, 12)}. Stability, the decay rate and the margins "
            "are without them; rho and the other figures are for the intact network."
        )
    gain = noise_gain(sampled, channels) if lossy and not left_out else None
    if lossy and left_out:
        warnings.append(
            f"Mean-square stability is not predicted: the test does not cover {listing(left_out)}."
        )
    elif lossy and gain is None:
        warnings.append(
            f"Mean-square stability is not predicted: that takes up to {MOST_SIGNALS} signals and "
            f"{MOST_COVARIANCES} covariances on lossy links, and this network has more."
        )
    return Analysis(
        stable=sampled.is_stable(steady),
        decay_rate=decay_rate(sampled, steady),
        delay_margin=margins,
        delay_searched=(0.0, limit * sampled.period / SECOND),
        absent_classes=absent,
        cut_links=tuple(cut),
        lossy=lossy,
        mean_square_stable=None if gain is None else gain < 1,
        noise_gain=gain,
        kappa=kappa,
        rho=least[0] if least else None,
        certified=proof is not None,
        largest_kappa=response.largest_kappa(),
        hinf_norm=response.norm(),
        centralised_rho=centralised_rho(model, kappa),
        region=region_of(model, slow, kappa, proof),
        epsilon=_separation(model),
        observability=observability(model),
        ignored=tuple(left_out),
        warnings=tuple(warnings),
    )
