"""CURVE key files for a run that spans several hosts: one for the launcher, one a participant."""

import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import zmq

from ...core.errors import DconetError, InputError
from ...core.paths import system_error_text
from ...core.readers.text import read_json
from ...core.scenario.wiring import CONTROLLER, PLANT, participant
from ...network.transport.sockets import KeyPair

FORMAT_VERSION = 1
LAUNCHER = "launcher"


@dataclass(frozen=True)
class KeyFile:
    """Its owner's key pair, and the public keys of those that the owner trusts, by name."""

    name: str
    pair: KeyPair
    trusted: dict[str, str]


def make_keys(folder: str | os.PathLike[str], names: Iterable[str]) -> list[Path]:
    """Write `launcher.key` and a key file for each participant, readable by their owner alone."""
    pairs = {name: KeyPair.generate() for name in (LAUNCHER, *map(participant, names))}
    paths = {name: Path(folder, f"{name}.key") for name in pairs}
    for name, path in paths.items():
        if not re.fullmatch(rf"{LAUNCHER}|{PLANT}|{CONTROLLER}|node-\d+", name):
            raise InputError(f"{name!r} is no participant; give plant, controller or node-ID")
        if path.exists():
            raise InputError(f"{path} exists, and keys are never replaced; choose a new folder")
    Path(folder).mkdir(mode=0o700, parents=True, exist_ok=True)
    made = []
    try:
        for name, pair in pairs.items():
            trusted = {o: pairs[o].public for o in pairs if (o == LAUNCHER) != (name == LAUNCHER)}
            content = {"format_version": FORMAT_VERSION, "name": name, **vars(pair)}
            with open(paths[name], "x", opener=partial(os.open, mode=0o600)) as file:
                made.append(paths[name])
                json.dump(content | {"trusted": trusted}, file, indent=2)
    except OSError as error:
        for path in made:  # a part of a set is useless, and would stand in the way of a new one
            path.unlink()
        raise DconetError(system_error_text(error, folder)) from None
    return list(paths.values())


def read_key(source: str | os.PathLike[str], name: str) -> KeyFile:
    """The key of `name`, from its file or from the folder that holds it."""
    path = Path(source, f"{name}.key") if os.path.isdir(source) else Path(source)
    data = read_json(path)
    if path.stat().st_mode & 0o077:
        raise InputError(f"{path}: others can read this secret key; run `chmod 600` on it")
    try:
        key = KeyFile(data["name"], KeyPair(data["public"], data["secret"]), dict(data["trusted"]))
        if zmq.curve_public(key.pair.secret.encode()).decode() != key.pair.public:
            raise ValueError
        if data["format_version"] != FORMAT_VERSION or {*map(len, key.trusted.values())} - {40}:
            raise ValueError
    except (KeyError, TypeError, ValueError, AttributeError, zmq.ZMQError):
        raise InputError(f"{path}: not a key file; make one with `dconet keys`") from None
    if key.name != name:
        raise InputError(f"{path}: this is the key of {key.name}; give that of {name}")
    return key
