"""What a sweep is asked to do, from an experiment file, from arguments, or from both."""

import math
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict

from pydantic import Field

from ....core.bundled import bundled_names
from ....core.errors import InputError, suggest
from ....core.python_values import as_numpy, plain
from ....core.scenario.loading import ScenarioSource, anchored, read_toml, validated
from ....core.schema.fields import Count, Section
from ..bundled import bundled_experiments
from ..own_metrics import MetricSource, anchored_metrics
from .axes import key_parts
from .values import is_stepless, parse_values, refuse_size
from .variation import CASE, Changes, Variation
from .wildcards import without_wildcards

FORMAT_VERSION = 1


class SweepOptions(TypedDict, total=False):
    """The keyword arguments that `sweep` and `find_edge` share."""

    out: str | os.PathLike[str] | None
    metrics: Mapping[str, MetricSource] | None
    engine: str
    scheduler: str | None
    workers: int | None
    force: bool
    report: bool
    progress: Callable[[int, int], None] | None


class _File(Section):
    format_version: Count = FORMAT_VERSION
    name: str | None = None
    scenario: str
    seeds: Count = 1
    set: dict[str, Any] = Field(default_factory=dict)
    vary: dict[str, Any] = Field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    metrics: dict[str, str] = Field(default_factory=dict)


@dataclass(frozen=True)
class Experiment:
    """`name` is None where the scenario's will do. A case may change the key `scenario`."""

    scenario: ScenarioSource
    name: str | None = None
    changes: Changes = field(default_factory=dict)
    variations: list[Variation] = field(default_factory=list)
    seeds: int = 1
    metrics: dict[str, MetricSource] = field(default_factory=dict)

    @property
    def points(self) -> int:
        return math.prod(len(each.values) for each in self.variations)


def load_experiment(
    source: ScenarioSource,
    vary: Mapping[str, Any],
    changes: Mapping[str, Any],
    cases: Mapping[str, Mapping[str, Any]],
    seeds: int | None,
    search: bool = False,
) -> Experiment:
    """What the arguments ask for. A key among them replaces the same key of an experiment file."""
    here, base = Path.cwd(), _from_file(source, search) or Experiment(source)
    own = _variations(vary, cases, here, search)
    fixed = _anchored(changes, here)
    named = {key_parts(key) for key in [*fixed, *(each.key for each in own)]}
    kept = [each for each in base.variations if key_parts(each.key) not in named]
    _refuse_clashes(fixed, kept + own, cases_win=bool(cases))
    fixed = {k: v for k, v in base.changes.items() if key_parts(k) not in named} | fixed
    variations = without_wildcards(base.scenario, fixed, kept + own)
    experiment = replace(
        base, changes=fixed, variations=variations, seeds=whole("seeds", seeds) or base.seeds
    )
    if search and len(variations) != 1:
        raise InputError("a search takes exactly one key: --vary links.delay=0ms:200ms")
    if not variations and experiment.seeds == 1 and seeds is None:
        raise InputError("nothing is varied; give --vary KEY=VALUES, or --seeds N")
    keys = [key_parts(each.key) for each in experiment.variations]
    if ("run", "seed") in keys and experiment.seeds > 1:
        raise InputError("run.seed is varied, and --seeds would repeat its values; keep one")
    refuse_size(experiment.points * experiment.seeds, "the grid")
    return experiment


def whole(name: str, value: Any) -> int | None:
    """A count that may be left out."""
    with suppress(TypeError):
        if value is None or (operator.index(value) > 0 and value is not True):
            return value and int(value)
    raise InputError(f"{name}: {value!r} is not a whole number of 1 or more")


def _refuse_clashes(fixed: Changes, variations: list[Variation], cases_win: bool = True) -> None:
    """A column must never show a value that another setting has replaced."""
    taken = set(map(key_parts, fixed))
    for variation in variations:
        keys = {key_parts(key) for changes in variation.changes for key in changes}
        if (clash := keys & taken) and not (cases_win and variation.key == CASE):
            raise InputError(
                f"{'.'.join(clash.pop())} is varied, and also set or varied elsewhere; keep one"
            )
        taken |= keys


def _anchored(changes: Mapping[str, Any], folder: Path) -> Changes:
    found = {key: anchored(value, folder, key_parts(key)) for key, value in changes.items()}
    name = found.get("scenario")
    if isinstance(name, str) and ((folder / name).is_file() or name not in bundled_names(".toml")):
        found["scenario"] = str(folder / os.path.expanduser(name))
    return found


def _variations(
    vary: Mapping[str, Any], cases: Mapping[str, Mapping[str, Any]], folder: Path, search: bool
) -> list[Variation]:
    found = []
    if cases:
        changes = [_anchored(each, folder) for each in cases.values()]
        found.append(Variation(CASE, list(map(str, cases)), changes))
    for key, given in vary.items():
        if isinstance(given, str):
            values = parse_values(key, given, search)
        elif isinstance(given, Iterable) and not isinstance(given, Mapping):
            refuse_size(operator.length_hint(given), key)
            values = [plain(each) for each in as_numpy(given)]
        else:
            raise InputError(f'{key}: give a list of values, or a range such as "0ms:120ms:10ms"')
        if not values:
            raise InputError(f"{key}: the list of values is empty; give at least one")
        stepless = isinstance(given, str) and is_stepless(given)
        changes = [_anchored({key: value}, folder) for value in values]
        found.append(Variation(key, values, changes, stepless))
    return found


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Changes:
    """TOML reads `a.b = 1` as a table within a table. A quoted "a.b" keeps its table whole."""
    flat: Changes = {}
    for key, value in table.items():
        nested = isinstance(value, dict) and value and "." not in key
        flat |= _dotted(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat


def _from_file(source: ScenarioSource, search: bool) -> Experiment | None:
    """None if the source is a scenario."""
    if not isinstance(source, str | os.PathLike):
        return None
    name, bundled = os.fspath(source), bundled_experiments()
    path = Path(name) if os.path.isfile(name) else bundled.get(name)
    if path is None and not os.path.exists(name) and name not in bundled_names(".toml"):
        hint = suggest(name, [*bundled_names(".toml"), *bundled])
        raise InputError(f"{name}: neither a file nor a bundled scenario or experiment; {hint}")
    data = read_toml(path) if path and path.suffix.lower() != ".json" else {}
    if not path or not {key.lower() for key in data} & {"scenario", "set", "vary", "cases"}:
        return None
    try:
        file, folder = validated(_File, data), path.absolute().parent
        if file.format_version != FORMAT_VERSION:
            raise InputError(f"format_version: this dconet reads {FORMAT_VERSION}; upgrade it")
        cases = {label: _dotted(each) for label, each in file.cases.items()}
        fixed = _anchored(_dotted(file.set), folder)
        variations = _variations(_dotted(file.vary), cases, folder, search)
        _refuse_clashes(fixed, variations)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    scenario = _anchored({"scenario": file.scenario}, folder)["scenario"]
    return Experiment(
        scenario,
        file.name or path.stem,
        fixed,
        variations,
        file.seeds,
        anchored_metrics(file.metrics, folder),
    )
