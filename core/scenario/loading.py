"""From a file, a bundled name or a dict to a checked scenario."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, PrivateAttr, ValidationError

from ..bundled import bundled_file, bundled_names
from ..errors import InputError, suggest
from ..floats import Floats
from ..python_values import as_numpy, check_size, has_fixed_unit, plain, seconds_of
from ..readers.text import read_json, read_text
from ..schema.fields import UnknownKeyError
from ..schema.matrices import MATRIX_FILE
from ..schema.scenario import Sections
from .checking.checks import check_scenario
from .inputs.expansion import expand
from .keys import assign, dotted, parse_toml
from .recorded import RECORDED, read_recorded


class Scenario(Sections):
    """A checked, frozen scenario; `load_scenario` makes one. Durations are in nanoseconds.

    Its graph, traces and code are already read in: `topology` has become `nodes`.
    """

    # The tables as they were written, with absolute paths: what `changed` starts from.
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)
    _origin: str = PrivateAttr("scenario")
    _notes: tuple[str, ...] = PrivateAttr(())
    # Only where links replace a radio: by link, the tick of each round at which it sends.
    _turns: dict[str, int] = PrivateAttr(default_factory=dict)

    @property
    def origin(self) -> str:
        """The file or bundled name, for messages."""
        return self._origin

    @property
    def notes(self) -> tuple[str, ...]:
        """How the scenario's files were understood, where that is worth saying."""
        return self._notes

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """A checked copy with dotted keys changed, as `--set` does."""
        return build_scenario(self._written, self._origin, changes)


ScenarioSource = Scenario | Mapping[str, Any] | str | os.PathLike[str]
_Model = TypeVar("_Model", bound=BaseModel)

_PLAIN_WORDS = {
    "missing": "missing; add this key",
    "model_type": "expected a table of keys",
    "dict_type": "expected a table of keys",
    "int_from_float": "expected a whole number",
    "int_parsing": "expected a whole number",
    "tuple_type": "expected a list, [...]",
}


def load_scenario(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a TOML file, a bundled name, a results folder or a dict.

    `changes` maps dotted keys to values. Paths in a file are relative to that file; paths in a
    dict or in `changes` are relative to the working directory.
    """
    if isinstance(source, Scenario):
        return source.changed(changes) if changes else source
    if isinstance(source, Mapping):
        return build_scenario(anchored(source, Path.cwd()), "scenario", changes or {})
    path = _locate(os.fspath(source))
    read = read_json if path.suffix.lower() == ".json" else read_toml
    data = read_recorded(path) if path.name == RECORDED else read(path)
    if "scenario" in data and "plant" not in data:
        raise InputError(f"{path}: this is an experiment, not a scenario; use `dconet sweep`")
    written = anchored(data, path.absolute().parent)
    if not any(key.lower() == "name" for key in written):
        written["name"] = path.stem
    return build_scenario(written, os.fspath(source), changes or {})


def _locate(name: str) -> Path:
    if os.path.isfile(name):
        return Path(name)
    if name in bundled_names(".toml"):
        return bundled_file(name, ".toml")
    if os.path.isfile(recorded := Path(name, RECORDED)):
        return recorded
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    hint = suggest(name, [*map(str, Path().glob("*.toml")), *bundled_names(".toml")])
    if not hint.startswith("did"):
        hint += "; for an experiment, use `dconet sweep`"
    raise InputError(f"{name}: neither a scenario file nor a bundled scenario; {hint}")


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    try:
        return parse_toml(read_text(path), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: not valid TOML: {error}. Values with units need quotes ("20ms"), '
            "and titles a # before them"
        ) from None


def _is_path(trail: tuple[str, ...], text: str) -> bool:
    if "options" in trail:
        return False
    match trail[-1] if trail else "":
        case "file" | "positions" | "k7" | "delay_trace" | "loss_trace":
            return text != "none"
        case "gains":
            return text not in ("auto", "none", *bundled_names(".json"))
        case "code" | "observer" | "law":
            return text.rpartition(":")[0].endswith(".py")
        case "a" | "b" | "b_w" | "c" | "x" | "system":
            return MATRIX_FILE.fullmatch(text) is not None
        case "samples":
            return Path(text).suffix[1:].isalpha()  # not a number in quotes
        case "topology":
            return "." in text
    return False


def anchored(value: Any, folder: Path, trail: tuple[str, ...] = ()) -> Any:
    """A copy of written data, at the key `trail`, in which every path is absolute."""
    check_size(value, ".".join(trail)[:60] or "scenario")
    return _anchored(value, folder, trail)


def _trace_column(array: Any, trail: tuple[str, ...]) -> Floats | None:
    """A long array of a trace stays an array."""
    in_trace = trail[-2:-1] in (("delay_trace",), ("loss_trace",)) and "options" not in trail
    if in_trace and type(array) is np.ndarray and array.ndim == 1:
        if array.dtype.kind in "iuf":
            return Floats(array)
        if array.dtype.kind == "m" and trail[-1] != "loss" and has_fixed_unit(array.dtype):
            return Floats(seconds_of(array))
    return None


def _anchored(value: Any, folder: Path, trail: tuple[str, ...]) -> Any:
    if type(value) in (float, int):
        return value
    if type(value) not in (str, dict, list):
        value = _trace_column(as_numpy(value), trail) or plain(value)
    if isinstance(value, Mapping):
        return {k: _anchored(v, folder, (*trail, str(k).lower())) for k, v in value.items()}
    if isinstance(value, list | tuple):
        if set(map(type, value)) <= {float}:
            return list(value)
        return [_anchored(item, folder, trail) for item in value]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and _is_path(trail, value):
        return str(folder / os.path.expanduser(value))
    return value


def validated(model: type[_Model], data: dict[str, Any]) -> _Model:
    """Check tables against a model; the error names each wrong key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems: list[str] = []
        for detail in error.errors(include_url=False):
            cause = detail.get("ctx", {}).get("error")
            extra = (cause.key,) if isinstance(cause, UnknownKeyError) else ()
            generic = f"{detail['msg'].replace('Input s', 's', 1)}, not {detail['input']!r:.60}"
            if detail["type"] == "too_short" and problems:
                continue  # a list that only looks short because its entries were refused
            message = cause or _PLAIN_WORDS.get(detail["type"], generic)
            problems.append(f"{dotted(data, (*detail['loc'], *extra))}: {message}")
        raise InputError("\n  ".join(problems[:8])) from None


def build_scenario(written: dict[str, Any], origin: str, changes: Mapping[str, Any]) -> Scenario:
    """Apply changes to written tables, read the files they name, and check the whole."""
    data = anchored(written, Path.cwd())
    try:
        for key, value in changes.items():
            assign(data, key, anchored(value, Path.cwd(), tuple(key.lower().split("."))))
        scenario = validated(Scenario, data)
        run, rounded = scenario.run.in_whole_periods()
        scenario, notes = expand(scenario.model_copy(update={"run": run}))
        check_scenario(scenario)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    scenario._written, scenario._origin, scenario._notes = data, origin, (*rounded, *notes)
    return scenario
