"""Which points of a sweep go into one plot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ....core import units
from ....core.errors import InputError, listing, suggest
from ...recording.merits import Merit
from ...recording.sweep_folder import Axis
from ...recording.sweep_grid import Grid, Point, is_numeric
from ..run.curves import MOST_LINES

_READERS: dict[str, Callable[[Any], float]] = {
    "duration": lambda value: units.parse_duration(value) / units.SECOND,
    "probability": units.parse_probability,
    "number": units.parse_position,
}


@dataclass(frozen=True)
class Selection:
    """`start` fixes the keys other than `x` and `by`, which are places among the grid's axes."""

    merit: Merit
    start: Point
    x: int
    by: int | None
    x_places: Sequence[int]
    by_places: Sequence[int]

    def line(self, place: int) -> list[Point]:
        fixed = [place if index == self.by else p for index, p in enumerate(self.start)]
        return [(*fixed[: self.x], at, *fixed[self.x + 1 :]) for at in self.x_places]


def _axis(grid: Grid, option: str, key: str) -> int:
    keys = [axis.key for axis in grid.axes]
    if key not in keys:
        hint = suggest(key, keys) if keys else "this sweep varies only the seed, so give only y"
        raise InputError(f"{option}: {key!r} is not a key that the sweep varies; {hint}")
    return keys.index(key)


def place_of(axis: Axis, option: str, value: Any) -> int:
    """Of a value as it is written in the table, in the report, or in a scenario."""
    names = [axis.label(each) for each in axis.values]
    if (word := str(value).strip()) in names:
        return names.index(word)
    with suppress(KeyError, ValueError):
        return axis.values.index(_READERS[axis.kind](value))
    raise InputError(f"{option}: {axis.key} was never {value}; choose from {listing(names)}")


def _places(axis: Axis, wanted: Any) -> list[int]:
    if isinstance(wanted, str) and wanted not in axis.values:
        wanted = wanted.split(";" if ";" in wanted else ",")
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    places = list(
        dict.fromkeys(place_of(axis, "where", v) for v in (wanted if several else [wanted]))
    )
    if not places:
        raise InputError(f"where: give {axis.key} at least one value")
    return sorted(places) if is_numeric(axis) else places


def select(
    grid: Grid, x: str | None, merit: Merit, by: str | None, where: Mapping[str, Any]
) -> Selection:
    """The runs of different points are never averaged together."""
    places = [list(range(len(axis.values))) for axis in grid.axes]
    for key, wanted in where.items():
        index = _axis(grid, "where", key)
        places[index] = _places(grid.axes[index], wanted)
    lines = None if by is None else _axis(grid, "by", by)
    preferred = dict.fromkeys([*grid.plotted_axes(), *range(len(places))])
    free = [index for index in preferred if len(places[index]) > 1 and index != lines]
    across = _axis(grid, "x", x) if x else (free or list(preferred))[0]
    if across == lines:
        raise InputError(f"{by} cannot be both x and by; leave out by, or give another key")
    free = [index for index in free if index != across]
    lines = free.pop(0) if lines is None and free else lines
    if free:
        axis = grid.axes[free[0]]
        raise InputError(
            f"{axis.key} varies too; choose one of its values, as in "
            f"--where {axis.key}={axis.label(axis.values[0])}"
        )
    if lines is not None and len(places[lines]) > MOST_LINES:
        raise InputError(
            f"by: {(key := grid.axes[lines].key)} has {len(places[lines])} values, and a plot has "
            f"at most {MOST_LINES} lines; choose some with --where {key}=FIRST,SECOND,..."
        )
    start = tuple(own[0] for own in places)
    groups = [0] if lines is None else places[lines]
    return Selection(merit, start, across, lines, places[across], groups)
