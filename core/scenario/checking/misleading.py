"""Warnings about runs that are allowed, but whose results are easily misread."""

from ...errors import listing
from ...schema.scenario import Sections
from ...schema.signals import Term
from ...units import SECOND, format_duration, to_ticks
from ..timeline import link_phases, lives
from ..wiring import participant


def _alias(term: Term, interval: int) -> str | None:
    """What becomes of a term of v that is sampled every `interval` nanoseconds, if it is wrong."""
    rate = SECOND / interval
    if term.kind in ("sine", "cosine") and term.amplitude and term.frequency >= rate / 2:
        seen = abs(term.frequency - rate * round(term.frequency / rate))
        return f"{term.frequency:g} Hz looks like {round(seen, 9):g} Hz"
    if term.kind == "pulse" and term.amplitude and term.width < interval:
        caught = to_ticks(term.start, interval) < to_ticks(term.start + term.width, interval)
        fate = "lasts a whole sampling period" if caught else "is never seen"
        return f"a pulse of {format_duration(term.width)} {fate}"
    return None


def aliasing_warnings(scenario: Sections) -> list[str]:
    """The sensor disturbance v is only read when a measurement is sent."""
    signals = {participant(n.id): n.v or (scenario.plant.true.v,) for n in scenario.nodes}
    if not any(map(any, signals.values())):
        return []
    found: dict[str, dict[str, None]] = {}
    for link, phases in link_phases(scenario).items():
        if link.kind == "sensor":
            every = max(each.every for each in phases if each.since <= scenario.run.ticks)
            interval = every * scenario.run.period
            for term in (term for signal in signals[link.receiver] for term in signal):
                if alias := _alias(term, interval):
                    text = f"sampled every {format_duration(interval)}, {alias}"
                    found.setdefault(text, {})[link.receiver] = None
    if not found:
        return []
    cases = [f"{text} at {listing(nodes, 4)}" for text, nodes in found.items()]
    return [
        f"The sensor disturbance v is aliased: {'; '.join(cases[:3])}. J and the estimates are "
        "those of the sampled signal. Shorten run.period (and links.every), or make v slower."
    ]


def crash_warnings(scenario: Sections) -> list[str]:
    """A listener that keeps using the last estimate of a crashed node never settles."""
    if not any(event.action == "crash" for event in scenario.events):
        return []
    spans, end = lives(scenario), scenario.run.ticks + 1
    links: dict[str, dict[str, None]] = {"hold": {}, "predict": {}}
    for link, phases in link_phases(scenario).items():
        own = spans[link.sender]
        for (_, crash), back in zip(own, [*(start for start, _ in own[1:]), end], strict=False):
            listening = any(first < crash < last for first, last in spans[link.receiver])
            if crash < back and listening:
                stale = [each for each in phases if each.since < back][-1].stale
                links.get(stale, {})[link.name] = None
    effects = {
        "hold": "keep using its last estimate while it is down, which leaves a constant error",
        "predict": "keep predicting its estimate while it is down, which can grow without bound",
    }
    return [
        f'A node crashes under stale = "{stale}" on {listing(names, 6)}. The receivers '
        f'{effects[stale]}. Set links.stale = "drop" to leave a silent node out.'
        for stale, names in links.items()
        if names
    ]
