"""An analysis as lines for a terminal or a notebook. The first is the verdict."""

import math

from ...core.errors import listing
from ...core.html_table import html_table
from .results import Analysis

Rows = list[tuple[str, str]]

_IN_A_NOTEBOOK = (
    *("cut links", "decay rate", "growth rate", "networked gain", "stable delays, all"),
    *("nodes it", "links it", "in mean square", "least rho", "this scenario's start"),
)


def _number(result: Analysis, key: str) -> str:
    if (value := getattr(result, key)) is not None:
        return f"{value:.5g}"
    return f"none: {result.missing[key]}" if key in result.missing else "none"


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:g}"


def _verdict(result: Analysis) -> list[str]:
    unjudged, finding = "; ".join(result.unjudged), f"linear loop is {result.finding}."
    approximate = result.approximations and result.verdict != "unknown"
    word = result.verdict + ", by an approximation" * bool(approximate)
    if result.verdict == "unknown":
        lines = [f"Verdict: {word}. Not judged: {unjudged}."]
        lines += [f"As far as it was judged, the {finding}"] * bool(result.finding)
    elif result.verdict == "unstable" or result.linear_plant:
        lines = [f"Verdict: {word}. The {finding}"]
    else:
        lines = [
            f"Verdict: {word}, for small states. The {finding}",
            "The plant is nonlinear, so only a run can show that a large initial state settles.",
        ]
    return [*lines, *result.approximations]


def _windows(result: Analysis, which: str) -> str:
    if (windows := result.delay_windows[which]) is None:
        return "there are no such links"
    ranges = [f"{_milliseconds(first)} to {_milliseconds(last)} ms" for first, last in windows]
    if not ranges:
        return f"none found up to {_milliseconds(result.delay_searched[1])} ms"
    open_ended = windows[-1][1] == result.delay_searched[1]
    return listing(ranges, 6) + " (the end of the search)" * open_ended


def _critical(result: Analysis, key: str) -> str:
    found = getattr(result, key)
    return f"not tried: {result.missing[key]}" if found is None else listing(found, 12) or "none"


def _sampled_loop(result: Analysis) -> Rows:
    if result.decay_rate is None:
        return [("not analysed", result.missing["decay_rate"])]
    rate, gain = f"{abs(result.decay_rate):.5g} /s", _number(result, "networked_gain")
    if result.networked_gain is not None:
        gain = (
            f"{result.networked_gain:.3g} at {result.networked_gain_frequency:.3g} Hz, from (w, v)"
        )
        if result.rho and result.networked_gain > (gamma := math.sqrt(result.rho)):
            gain += f"; above the certificate's gamma of {gamma:.2g}"
    rows = [("cut links", listing(result.cut_links, 12))] * bool(result.cut_links)
    rows += [
        ("decay rate" if result.decay_rate >= 0 else "growth rate", rate),
        ("networked gain", gain),
    ]
    for which in result.delay_windows:
        name = "all links at once" if which == "all" else which
        rows.append((f"stable delays, {name}", _windows(result, which)))
    if not result.delay_search_complete:
        rows.append(("", "Only some delays were tried, so a narrow range can be missed."))
    return [
        *rows,
        ("nodes it cannot lose", _critical(result, "critical_nodes")),
        ("links it cannot lose", _critical(result, "critical_links")),
    ]


def _loss(result: Analysis) -> Rows:
    if result.mean_square_stable is None:
        return [("in mean square", f"not decided: {result.missing['mean_square_stable']}")]
    rows = [("in mean square", "stable" if result.mean_square_stable else "unstable")]
    if result.noise_gain == math.inf:
        return [*rows, ("noise gain", "none: even the mean is unstable")]
    if result.noise_gain is not None:
        rows.append(("noise gain", f"{result.noise_gain:.3g}; the stability boundary is at 1"))
    return rows


def _nonlinear(result: Analysis) -> Rows:
    if (region := result.region) is None:
        return [("region, separation, spillover", f"none: {result.missing['region']}")]
    covered = "every state" if region.radius == math.inf else f"|x_s| <= {region.radius:.5g}"
    rows = [("kappa holds for", covered)]
    if region.start_radius is not None:
        ball = (
            "all" if region.start_radius == math.inf else f"|x_s(0)| <= {region.start_radius:.3g}"
        )
        rows.append(("certified starts", f"{ball}, without fast modes"))
    doubts = "; ".join(result.start_not_certified)
    rows.append(("this scenario's start", f"not covered: {doubts}" if doubts else "inside"))
    spillover = _number(result, "spillover_gain")
    if (gain := result.spillover_gain) is not None:
        side = (
            "below 1, so the fast modes cannot" if gain < 1 else "above 1, so the fast modes might"
        )
        spillover = f"{gain:.3g}: {side} destabilise this model"
    return [*rows, ("mode separation", _number(result, "epsilon")), ("spillover gain", spillover)]


def _slow_model(result: Analysis) -> Rows:
    rho = "none: there is no certificate"
    if result.rho is not None:
        proof = "certified" if result.certified else "an estimate"
        rho = f"{result.rho:.5g}, {proof} only for the slow model without delay"
    rows = [
        (
            f"least rho at kappa = {result.kappa:g}",
            rho + " (intact network)" * bool(result.cut_links),
        ),
        ("ideal centralised rho", _number(result, "centralised_rho")),
        ("largest kappa", _number(result, "largest_kappa")),
        ("H-infinity norm", _number(result, "hinf_norm")),
        *_nonlinear(result),
    ]
    for kind, nodes in result.observability.items():
        if nodes:
            named = f"node{'s' * (len(nodes) > 1)} {listing(nodes, 12)}"
            rows.append((f"observe {kind.replace('_', ' ')}", named))
    return rows


def analysis_sections(result: Analysis) -> dict[str, Rows]:
    """The rows that follow the verdict, under their headings."""
    left_out = ["packet loss"] * result.lossy + list(result.ignored)
    without = f", leaving out {listing(left_out)}" * bool(left_out)
    return {
        f"The sampled linear loop with all modes and delays{without}": _sampled_loop(result),
        **({"With packet loss, before any event": _loss(result)} if result.lossy else {}),
        "The slow model, without delay, sampling or loss": _slow_model(result),
    }


def analysis_html(result: Analysis) -> str:
    """The verdict and the main results. Each row says which model it is about."""
    sections, rows = analysis_sections(result), []
    for heading, own in sections.items():
        rows += [
            (heading,),
            *(row for row in own if row[0].startswith(_IN_A_NOTEBOOK) or not row[0]),
        ]
    foot = [*(f"Warning: {text}" for text in result.warnings), "to_dict() has every result."]
    return html_table(" ".join(_verdict(result)), rows, foot=foot)


def analysis_text(result: Analysis) -> str:
    lines, sections = _verdict(result), analysis_sections(result)
    width = max(len(name) for rows in sections.values() for name, _ in rows)
    for heading, rows in sections.items():
        lines += ["", f"{heading}:", *(f"  {name:{width}}  {text}" for name, text in rows)]
    return "\n".join(lines)
