"""What a sweep found, in a sentence or two. It claims nothing about values that were not run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...core.errors import listing
from ..radio_text import written_lifetime
from .intervals import Estimate, number_text
from .key_names import key_name
from .merits import (
    ATTENUATION,
    ERROR,
    FINAL,
    LIFETIME,
    PEER_MESSAGES,
    SETTLED,
    SETTLING,
    Merit,
    merit_of,
)
from .sweep_grid import OUTCOMES, Grid, Point, is_numeric

_OVERLAP = "its confidence interval overlaps another's"


class Answer(NamedTuple):
    text: str
    merit: Merit | None = None
    """What to plot to show it. None stands for how the runs ended."""


def answer_of(grid: Grid) -> Answer:
    if not grid.distinct("bounded", grid.points).size:
        return Answer("No run has given a result.")
    text, merit = _finding(grid)
    if wrong := grid.counts(grid.points)[OUTCOMES.index("settled with wrong estimates")]:
        runs = "1 run" if wrong == 1 else f"{wrong:,} runs"
        text += f" In {runs} the plant settled, but the nodes' estimates did not converge."
    return Answer(text, merit)


def _finding(grid: Grid) -> Answer:
    shown, merits = grid.plotted_axes(), _leading(grid)
    named = [index for index in shown if not is_numeric(grid.axes[index])]
    across = grid.graph_axes() or named[:1]
    mixed = len(grid.distinct(grid.success.column, grid.points)) > 1
    if mixed and shown and (not named or grid.axes[shown[0]].key == "radio.interval"):
        return Answer(_boundary(grid, shown))
    told = [(_comparison(grid, across, merit), merit) for merit in merits] if across else []
    if told := [pair for pair in told if pair[0]][:2]:
        told = told[: 1 if _OVERLAP in told[-1][0] else 2]  # a second finding must be a clear one
        sentences = [_outcomes(grid), *(text for text, _ in told), _traffic(grid, across)]
        return Answer(" ".join(filter(None, sentences)), told[0][1])
    for merit in () if named else merits:
        if text := _trend(grid, shown, merit) if shown else _mean(grid, merit):
            return Answer(f"{_outcomes(grid)} {text}", merit)
    return Answer(_outcomes(grid))


def traffic_differs(grid: Grid) -> bool:
    """Whether runs of one length sent different numbers of peer messages, as with a trigger."""
    return bool(grid.shared("time", grid.points)) and grid.varies(PEER_MESSAGES, grid.points)


def _traffic(grid: Grid, across: Sequence[int]) -> str:
    """On one graph, this compares the rules for when to send."""
    if grid.graph_axes() or not traffic_differs(grid):
        return ""
    return _comparison(grid, across, replace(PEER_MESSAGES, label="number of peer messages"))


def _leading(grid: Grid) -> list[Merit]:
    """The metrics that can answer, in order, if they are not the same in every run."""
    own = map(merit_of, grid.sweep.metrics)
    chosen = (grid.merit(merit.column) for merit in (*own, ATTENUATION, SETTLING, ERROR, FINAL))
    return [merit for merit in chosen if grid.varies(merit, grid.points)]


def _verb(grid: Grid) -> str:
    return "settled" if grid.success == SETTLED else "stayed bounded"


def _outcomes(grid: Grid) -> str:
    flags, runs = grid.column(grid.success.column, grid.points), sum(grid.counts(grid.points))
    good, judged = int((flags == 1).sum()), int((flags >= 0).sum())
    which = "" if judged == runs else " that can be judged"
    if good in (0, judged):
        return f"{'Every' if good else 'No'} run{which} {_verb(grid)}."
    return f"{good:,} of the {judged:,} runs{which} {_verb(grid)}."


def _value(merit: Merit, number: float) -> str:
    return f"{number_text(number)} {merit.unit}".strip()


def _with(grid: Grid, point: Point, but: Sequence[int]) -> str:
    """The values of the other keys."""
    others = [
        f"{key_name(axis.key)} {axis.label(axis.values[place])}"
        for index, (axis, place) in enumerate(zip(grid.axes, point, strict=True))
        if index not in but and len(axis.values) > 1
    ]
    return f"With {' and '.join(others)}, " if others else ""


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _boundary(grid: Grid, shown: Sequence[int]) -> str:
    """Along the first key, for the first and the last setting of the others."""
    axis, starts, sentences = grid.axes[shown[0]], grid.slices(shown[:1]), []
    for start in dict.fromkeys((starts[0], starts[-1])):
        line = zip(axis.values, grid.spread(start, shown[:1]), strict=True)
        judged = [(v, grid.estimate(grid.success, point)) for v, point in line]
        judged = [(v, found) for v, found in judged if found.used]
        stretches: dict[bool, list[str]] = {True: [], False: []}
        for good, members in groupby(judged, lambda pair: pair[1].centre == 100):
            first, *rest = (axis.label(value) for value, _ in members)
            stretches[good].append(f"from {first} to {rest[-1]}" if rest else f"of {first}")
        good_at, bad_at = (
            " and ".join(listing(stretches[good], 3).rsplit(", ", 1)) for good in (True, False)
        )
        name, length = key_name(axis.key), grid.shared("time", grid.points)
        verb = _verb(grid) + (f" during its {length:g} s" if length else "")
        every = "every run" if grid.sweep.seeds > 1 else "the loop"
        if good_at and bad_at:
            text = f"{every} {verb} for {name} {good_at}, but not for {name} {bad_at}"
        elif good_at:
            text = f"{every} {verb} for {name} {good_at}"
        else:
            text = f"there was no value of {name} at which {every} {verb}"
        sentences.append(_sentence(_with(grid, start, shown[:1]) + text))
        sentences += _last_usable(grid, start, shown[0])
    return " ".join(sentences)


def battery_life(grid: Grid, point: Point) -> str | None:
    """The mean life of the first battery to run out, if every run at the point has one."""
    found = grid.estimate(LIFETIME, point)
    return written_lifetime(found.centre / LIFETIME.scale) if found.whole else None


def _last_usable(grid: Grid, start: Point, along: int) -> list[str]:
    """With a radio: the battery life at the last value at which all runs did well."""
    axis, line = grid.axes[along], grid.spread(start, [along])
    good = [point for point in line if grid.shared(grid.success.column, [point]) == 1]
    if not good or not (life := battery_life(grid, good[-1])):
        return []
    return [f"At {axis.label(axis.values[good[-1][along]])}, the first battery lasts {life}."]


def _trend(grid: Grid, shown: Sequence[int], merit: Merit) -> str:
    axis, start = grid.axes[shown[0]], grid.slices(shown[:1])[0]
    line = zip(axis.values, grid.spread(start, shown[:1]), strict=True)
    found = [(axis.label(value), grid.estimate(merit, point)) for value, point in line]
    means = [(label, each.centre) for label, each in found if each.whole]
    if len(means) < 2:
        return ""
    (low_at, low), (high_at, high) = (f(means, key=lambda pair: pair[1]) for f in (min, max))
    name, what = key_name(axis.key), _what(grid, merit)
    text = f"{what} is {_value(merit, low)} for every {name}"
    if _value(merit, low) != _value(merit, high):
        text = (
            f"{what} ranges from {_value(merit, low)}, for {name} {low_at}, "
            f"to {_value(merit, high)}, for {name} {high_at}"
        )
    return _sentence(_with(grid, start, shown[:1]) + text)


def _what(grid: Grid, merit: Merit) -> str:
    return f"the {'mean ' * (grid.sweep.seeds > 1)}{merit.name}"


def _mean(grid: Grid, merit: Merit) -> str:
    found = grid.estimate(merit, grid.points[0])
    if not found.whole:
        return ""
    interval = f"95% confidence interval {number_text(found.low)} to {_value(merit, found.high)}"
    return _sentence(f"{_what(grid, merit)} is {_value(merit, found.centre)} ({interval})")


def _least(grid: Grid, points: Sequence[Point], merit: Merit) -> tuple[int, Estimate, bool] | None:
    """The one point with the lowest mean, and whether its interval is clear of all the others."""
    ranks = grid.ranks(merit, points)
    if ranks.count(1) != 1:
        return None
    found, best = [grid.estimate(merit, point) for point in points], ranks.index(1)
    others = (each for place, each in enumerate(found) if place != best and each.whole)
    return best, found[best], not any(each.low <= found[best].high for each in others)


def _comparison(grid: Grid, across: Sequence[int], merit: Merit) -> str:
    lines = [list(grid.spread(start, across)) for start in grid.slices(across)]
    wins = [found for line in lines if (found := _least(grid, line, merit))]
    if not wins:
        return ""
    [(best, count)] = Counter(place for place, _, _ in wins).most_common(1)
    unclear = sum(place == best and not clear for place, _, clear in wins)
    text = f"“{grid.name(lines[0][best], across)}” has the lowest {_what(grid, merit)[4:]}"
    whole = all(grid.estimate(merit, point).whole for line in lines for point in line)
    text += f" ({_value(merit, wins[0][1].centre)})" * (len(lines) == 1)
    text += " of those that have one in every run" * (not whole)
    if len(lines) == 1:
        return f"{text}, but {_OVERLAP}." if unclear else f"{text}."
    others = [a.key for i, a in enumerate(grid.axes) if i not in across and len(a.values) > 1]
    settings = f"values of {key_name(others[0])}" if len(others) == 1 else "settings"
    share = "each of the" if count == len(lines) else f"{count} of the"
    text += f"{',' * (not whole)} for {share} {len(lines)} {settings}"
    return f"{text}, but for {unclear} of them {_OVERLAP}." if unclear else f"{text}."
