"""A design and an analysis as lines for a terminal."""

import math

from ..core.errors import listing
from ..core.model.gains import Gains
from .analysis.results import Analysis
from .design.trial import SETTLED


def _table(rows: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {text}" for name, text in rows)


def _number(value: float | None, otherwise: str = "none") -> str:
    return otherwise if value is None else f"{value:.5g}"


def _time(seconds: float) -> str:
    return f"{seconds * 1000:g} ms"


def design_text(gains: Gains) -> str:
    """Of gains made by `synthesize`."""
    about, proof = gains.about or {}, gains.certificate
    if proof:
        rho = f"{proof.rho:.5g} at kappa = {proof.kappa:g}; P > 0 and (A1) < 0 checked"
    else:
        estimate = about["estimate"]
        rho = f"{_number(estimate['rho'])} at kappa = {estimate['kappa']:g}; an estimate"
    checked, band = _time(about["checked_delay"]), f"{SETTLED:.1%} of its initial norm"
    rows = [
        ("method", about["method"]),
        ("rho", rho),
        ("largest gain", f"{about['largest_gain']:.4g}"),
        ("sampled loop", f"stable with every mode, checked to {checked} on all links at once"),
    ]
    for each in about["trials"]:
        took = each["settling_time"]
        end = f"not within {band} in time" if took is None else f"within {band} in {took:g} s"
        rows.append((f"nonlinear, {_time(each['delay'])} links", end))
    return _table(rows)


def analysis_text(result: Analysis) -> str:
    region, searched = result.region, _time(result.delay_searched[1])
    rho = _number(result.rho, "none: no certificate") + ", certified" * result.certified
    rows = [
        (
            "linear loop",
            ("stable" if result.stable else "UNSTABLE") + " without loss" * result.lossy,
        ),
        ("decay rate", f"{result.decay_rate:.5g} /s"),
    ]
    if result.cut_links:
        rows.insert(0, ("cut links", listing(result.cut_links, 12)))
        rho += " (intact network)"
    if result.mean_square_stable is not None:
        verdict = "stable" if result.mean_square_stable else "UNSTABLE"
        gain = result.noise_gain
        why = "so is the mean" if gain == math.inf else f"noise gain {gain:.3g}"
        rows.append(("under loss", f"mean-square {verdict} ({why})"))
    elif result.lossy:
        why = f"with {listing(result.ignored)}" if result.ignored else "at this size"
        rows.append(("under loss", f"not predicted {why}"))
    for which, margin in result.delay_margin.items():
        text = f"no limit found up to {searched}" if margin is None else _time(margin)
        if which in result.absent_classes:
            text = "there are no such links"
        rows.append((f"delay margin, {'all links at once' if which == 'all' else which}", text))
    covered = "every state" if region.radius == math.inf else f"|x_s| <= {region.radius:.5g}"
    rows += [
        (f"least rho at kappa = {result.kappa:g}", rho),
        ("ideal centralised rho", _number(result.centralised_rho)),
        ("largest kappa", _number(result.largest_kappa)),
        ("H-infinity norm", _number(result.hinf_norm)),
        ("kappa holds for", covered),
    ]
    if region.start_radius is not None:
        side = "inside" if region.initial_norm <= region.start_radius else "outside"
        start = f"this scenario's is {region.initial_norm:.3g}, which is {side}"
        rows.append(("certified starts", f"|x_s(0)| <= {region.start_radius:.3g}; {start}"))
    rows.append(("mode separation", _number(result.epsilon)))
    for kind, nodes in result.observability.items():
        if nodes:
            named = f"node{'s' * (len(nodes) > 1)} {listing(nodes, 12)}"
            rows.append((f"observe {kind.replace('_', ' ')}", named))
    if result.ignored:
        rows.append(("not taken into account", listing(result.ignored)))
    return _table(rows)
