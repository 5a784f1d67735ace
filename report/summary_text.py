"""A summary in sentences, for the terminal and the top of a report."""

from typing import Any


def _size(value: float | None) -> str:
    return "no value" if value is None else f"{value:.5g}"


def headline(summary: dict[str, Any]) -> str:
    """How the run ended."""
    if summary["status"] == "diverged":
        return f"diverged. {summary['reason']}"
    if summary["status"] != "completed":
        return f"{summary['status']} at t = {summary['time']:g} s. {summary['reason']}"
    if summary["settled"]:
        return (
            f"completed {summary['time']:g} s, and settled at t = {summary['settling_time']:g} s."
        )
    if not summary["initial_norm"]:
        return f"completed {summary['time']:g} s from rest."
    return f"completed {summary['time']:g} s, but did not settle."


def details(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Labelled lines that explain the figures."""
    s = summary
    norms = (_size(s[f"{when}_norm"]) for when in ("initial", "peak", "final"))
    lines = [
        ("‖U‖", "{} at the start, {} at most, {} at the end".format(*norms)),
    ]
    if s["estimate_error"] is not None:
        lines.append(("estimates", f"within {_size(s['estimate_error'])} of x_s at the end"))
    if s["J"] is not None and not s["initial_norm"]:
        printed = f" (published for these gains and the paper's w and v: {s['published_J']})"
        lines.append(("J", _size(s["J"]) + (printed if s["published_J"] else "")))
    if s["kappa_reached"] is not None:
        verdict = "within design.kappa"
        if s["left_certified_region"]:
            verdict = "past design.kappa, so a certificate would not cover this run"
        lines.append(("nonlinearity", f"‖f_s‖/‖x_s‖ reached {s['kappa_reached']:.4g}, {verdict}"))
    lines.append(
        (
            "traffic",
            f"{s['messages']:,} messages, {s['messages_lost']:,} lost, {s['bytes']:,} bytes",
        )
    )
    if clock := s["realtime"]:
        missed = f"{clock['missed_deadlines']:,} of {clock['deadlines']:,} deadlines missed"
        lines.append(("real time", f"{missed}, {clock['late_messages']:,} messages late"))
    if s["ticks_per_second"]:
        where = f"{len(s['processes'])} processes" if s["processes"] else "one process"
        lines.append(("speed", f"{s['ticks_per_second']:,.0f} ticks/s in {where}"))
    return lines
