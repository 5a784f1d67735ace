"""The radio's part of a summary, in sentences."""

from typing import Any

from ..core.radio.settings import written


def written_lifetime(seconds: float) -> str:
    for unit, size in (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.4g} s"


def radio_details(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Labelled lines, or none for a run without a radio."""
    if not (radio := summary.get("radio")):
        return []
    parts = [f"{radio['frames']:,} frames in rounds of {written(round(radio['interval'] * 1e6))}"]
    parts.append(f"on the air {radio['airtime']:.1%} of the time")
    if radio["delivery"] is not None:
        parts.append(f"{radio['delivery']:.1%} of the messages delivered")
    if radio["hops"] > 1:
        parts.append(f"u relayed over up to {radio['hops']} hops")
    lines = [("radio", ", ".join(parts))]
    if (lifetime := radio["lifetime"]) is not None:
        name, own = next(
            each for each in radio["radios"].items() if each[1]["lifetime"] == lifetime
        )
        when = "was empty after" if lifetime <= summary["time"] else "would be empty after"
        lines.append(
            (
                "battery",
                f"the first {when} {written_lifetime(lifetime)} (node {name}, whose radio draws "
                f"{1e3 * own['current']:.3g} mA; its processor and sensors are not counted)",
            )
        )
    return lines
