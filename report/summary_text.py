"""A summary in sentences, for the terminal, a notebook and the top of a report."""

from typing import Any

from ..core.schema.links import LINK_CLASSES
from .radio_text import radio_details


def _size(value: float | None) -> str:
    return "no value" if value is None else f"{value:.5g}"


def headline(summary: dict[str, Any]) -> str:
    """How the run ended."""
    completed = f"completed {summary['time']:g} s"
    if summary["status"] == "diverged":
        return f"diverged. {summary['reason']}"
    if summary["status"] != "completed":
        return f"{summary['status']} at t = {summary['time']:g} s. {summary['reason']}"
    if not summary["settled"]:
        return completed + (", but did not settle." if summary["initial_norm"] else " from rest.")
    settled = f"settled at t = {summary['settling_time']:g} s"
    if summary["estimates_settled"] is not False:
        return f"{completed}, and {settled}."
    return (
        f"{completed}. The plant {settled}, but the estimates did not converge: "
        "at the end, a node still disagrees with the true state."
    )


def went_well(summary: dict[str, Any]) -> bool | None:
    """Whether both the plant and the estimates settled. None for a run from rest."""
    if summary["status"] == "completed" and not summary["initial_norm"]:
        return None
    return bool(summary["settled"]) and summary["estimates_settled"] is not False


def _estimates(s: dict[str, Any]) -> str:
    parts = {
        "RMS error {}": s["rms_error"],
        "disagreement {}": s["disagreement"],
        "largest error at the end {}": s["estimate_error"],
    }
    return ", ".join(text.format(f"{n:.4g}") for text, n in parts.items() if n is not None)


def _nonlinearity(s: dict[str, Any]) -> str:
    reached = f"‖f_s‖/‖x_s‖ reached {s['kappa_reached']:.4g}"
    if not s["left_certified_region"]:
        return f"{reached}, within design.kappa"
    which = "the gains' certificate does" if s["has_certificate"] else "a certificate would"
    return f"{reached}, above design.kappa, so {which} not cover this run"


def details(summary: dict[str, Any], brief: bool = False) -> list[tuple[str, str]]:
    """Labelled lines of metrics. A brief list names a certificate only if the gains have one."""
    s = summary
    norms = (_size(s[f"{when}_norm"]) for when in ("initial", "peak", "final"))
    symbol = "‖x‖" if s.get("equation") == "state-space" else "‖U‖"
    lines = [(symbol, "{} at the start, {} at most, {} at the end".format(*norms))]
    if estimates := _estimates(s):
        lines.append(("estimates", estimates))
    if s["control_effort"] is not None:
        effort, peak = _size(s["control_effort"]), _size(s["peak_input"])
        lines.append(("input", f"control effort {effort}, peak {peak}"))
    if s["J"] is not None and not s["initial_norm"]:
        printed = f" (published for these gains and the paper's w and v: {s['published_J']})"
        lines.append(("J", _size(s["J"]) + (printed if s["published_J"] else "")))
    if s["kappa_reached"] is not None and (s["has_certificate"] or not brief):
        lines.append(("nonlinearity", _nonlinearity(s)))
    total = f"{s['messages']:,} messages, {s['messages_lost']:,} lost, {s['bytes']:,} bytes"
    lines.append(("traffic", total))
    if classes := [f"{kind} {n:,}" for kind in LINK_CLASSES if (n := s[f"messages_{kind}"])]:
        lines.append(("by class", ", ".join(classes)))
    lines += radio_details(s)
    if clock := s["realtime"]:
        missed = f"{clock['missed_deadlines']:,} of {clock['deadlines']:,} deadlines missed"
        lines.append(("real time", f"{missed}, {clock['late_messages']:,} messages late"))
    if s["ticks_per_second"]:
        where = f"{len(s['processes'])} processes" if s["processes"] else "one process"
        lines.append(("speed", f"{s['ticks_per_second']:,.0f} ticks/s in {where}"))
    return lines
