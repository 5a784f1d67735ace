"""A design as lines for a terminal."""

from ..core.model.gains import Gains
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
