"""Check the scenarios of a range of seeds. The same command goes on where it was stopped."""

import argparse
import gc
import json
import shutil
import sys
import time
import traceback
from pathlib import Path

from kept_server import kept_server

from .comparison import differences
from .draft import random_scenario


def check(seed, folder):
    """What went wrong, if anything. A failure keeps its folder, with the scenario and the runs."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    try:
        data = random_scenario(seed)
        (folder / "scenario.json").write_text(json.dumps(data, indent=2))
        problem = differences(data, folder, repeat=seed % 4 == 0)
    except Exception:
        return traceback.format_exc()
    if not problem:
        shutil.rmtree(folder)
    return problem


def main():
    parser = argparse.ArgumentParser(prog="python -m random_scenarios", description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("end", type=int, help="the first seed that is left out")
    parser.add_argument("--out", type=Path, default=Path("build/random"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    gc.set_threshold(50_000)  # a run makes many objects and little garbage
    seeds, failed, began = range(options.first, options.end), [], time.monotonic()
    with (
        (options.out / "passed.txt").open("a+", buffering=1) as log,
        kept_server() as server,
        server.in_use(),
    ):
        log.seek(0)
        passed = set(map(int, log.read().split())).intersection(seeds)
        if passed:
            print(f"{len(passed)} passed earlier; remove {log.name} to run them again")
        for seed in (seed for seed in seeds if seed not in passed):
            if problem := check(seed, options.out / str(seed)):
                print(f"seed {seed}, in {options.out / str(seed)}: {problem}", flush=True)
                failed.append(seed)
            else:
                print(seed, file=log)
            if seed % 100 == 99:
                print(f"reached seed {seed} after {time.monotonic() - began:.0f} s", flush=True)
    print(f"{len(seeds) - len(failed)} passed, {len(failed)} failed")
    sys.exit(bool(failed))


main()
