"""See that every process of a run or a sweep will run the same code for a user's class."""

import importlib
import sys
from collections.abc import Mapping

from ...core.errors import DconetError, InputError
from ...core.scenario.loading import Scenario
from ...core.scenario.wiring import participant
from ...core.user_code import load_class
from ...core.user_modules import loaded_digests, modules_of, reload_edited, spec_on_disk
from .setups import user_code


def _codes(scenario: Scenario) -> set[tuple[str, str | None]]:
    external = set(map(participant, scenario.run.external))
    own = (code for name, code in user_code(scenario).items() if name not in external)
    return {(each.code, each.source) for each in own}


def load_classes(scenario: Scenario, other_processes: bool) -> dict[str, str]:
    """Load the classes as they are on disk now, and return the digest of each module they use.

    With `other_processes`, refuse a class that only this process has.
    """
    digests: dict[str, str] = {}
    for code, source in _codes(scenario):
        place = code.rpartition(":")[0]
        importlib.invalidate_caches()
        if other_processes and place == "__main__":
            raise _only_here(scenario, code)
        reload_edited(modules_of(code, source))
        bases = getattr(load_class(code, source), "__mro__", ())
        unfindable = source is None and not spec_on_disk(place)
        if other_processes and (unfindable or "__main__" in (b.__module__ for b in bases)):
            raise _only_here(scenario, code)
        digests |= {name: module.digest for name, module in modules_of(code, source).items()}
    loaded_digests.update({name: each for name, each in digests.items() if name in sys.modules})
    return digests


def _only_here(scenario: Scenario, code: str) -> InputError:
    name = code.rpartition(":")[2]
    return InputError(
        f"{scenario.origin}: {code}: this class exists only in the running script or notebook, so "
        "other processes cannot import it. Move it to a file of its own (in a notebook, begin its "
        f"cell with %%writefile mine.py) and name it 'mine.py:{name}'. A single run can also use "
        'it as it is, with engine="inline"'
    )


def load_planned(scenario: Scenario, planned: Mapping[str, str], engine: str) -> None:
    """In a sweep's worker: load the code that the sweep began with, whose digests are given."""
    modules = {name: m for code in _codes(scenario) for name, m in modules_of(*code).items()}
    wanted = {name: planned[name] for name in modules if name in planned}
    if engine == "inline" and wanted.items() <= loaded_digests.items():
        return
    for name, digest in wanted.items():
        if modules[name].digest != digest:
            raise DconetError(
                f"{modules[name].file} is not what it was when the sweep began; undo the edit, or "
                "install the same code on every worker, and repeat the command"
            )
    load_classes(scenario, other_processes=True)
