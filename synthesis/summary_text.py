"""A design as lines for a terminal."""

from typing import Any

from ..core.errors import listing
from ..core.model.gains import Gains
from .design.trial import SETTLED

Rows = list[tuple[str, str]]


def _time(seconds: float) -> str:
    return f"{seconds * 1000:g} ms"


def _nodes(ids: list[Any]) -> str:
    return f"node{'s' * (len(ids) > 1)} {listing(ids, 12)}"


def _delay_rows(about: dict[str, Any]) -> Rows:
    def up_to(seconds: float | None) -> str:
        return "UNSTABLE" if seconds is None else f"stable up to at least {_time(seconds)}"

    rows = [("delay on all links at once", up_to(about["checked_delay"]))]
    for group, seconds in about["class_delays"].items():
        if group == "doubled":
            rows.append(("all delays scaled together", f"{up_to(seconds)} on the slowest link"))
        else:
            rows.append((f"delay on {group} links alone", up_to(seconds)))
    links = about["links"]
    shortest, longest = links["delay"]
    what = f"{shortest * 1000:g} to " * (shortest < longest) + f"{_time(longest)} of delay"
    if links["every"] > 1:
        what += f", a message every {_time(links['every'] * about['period'])}"
    word = {True: "stable", False: "UNSTABLE", None: "not decided"}[links["stable"]]
    if links["random"]:
        rows.append(("packet loss or jitter", f"{word} in mean square, with {what}"))
    elif links["every"] > 1 or shortest < longest or not links["stable"]:
        rows.append(("the scenario's links", f"{word} with {what}"))
    return rows


def _crash_rows(about: dict[str, Any]) -> Rows:
    if (crashes := about["crashes"]) is None:
        too_large = about["design"]["survive_crashes"]
        why = "the network is too large" if too_large else "design.survive_crashes is false"
        return [("crash of one node", f"not checked: {why}")]
    outcomes = {'stable under stale = "drop"': crashes["survived"], "UNSTABLE": crashes["failed"]}
    for node, why in crashes["impossible"].items():
        outcomes.setdefault(f"no gains can survive it, since {why}", []).append(node)
    return [
        ("crash of one node", f"{_nodes(ids)}: {text}") for text, ids in outcomes.items() if ids
    ]


def _trial_rows(about: dict[str, Any]) -> Rows:
    rows = []
    for each in about["trials"]:
        took, agreed = each["settling_time"], each["agreement_time"]
        end = "does not settle in time"
        if took is not None:
            estimates = "are not in time" if agreed is None else f"in {agreed:g} s"
            end = (
                f"within {SETTLED:.1%} of its initial norm in {took:g} s; all estimates {estimates}"
            )
        links = _time(each["delay"])
        if each["own_links"] and about["links"]["random"]:
            links = "with loss"
        elif each["own_links"] and len(set(about["links"]["delay"])) > 1:
            links = "own delays"
        rows.append((f"nonlinear trial, {links}", end))
    return rows


def design_text(gains: Gains) -> str:
    """Of gains made by `synthesize`."""
    about, proof = gains.about or {}, gains.certificate
    if proof:
        rho = f"{proof.rho:.5g} at kappa = {proof.kappa:g}, certified"
    else:
        estimate = about["estimate"]
        rho = f"{estimate['rho'] or float('nan'):.5g} at kappa = {estimate['kappa']:g}, estimated"
    rows = [
        ("method", about["method"]),
        ("rho", f"{rho} for the slow model without delay"),
        ("largest gain", f"{about['largest_gain']:.4g}"),
        *_delay_rows(about),
        *_crash_rows(about),
        *_trial_rows(about),
    ]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {text}" for name, text in rows)
