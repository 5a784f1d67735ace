"""Run the benchmarks, or those named, and print the tables of docs/benchmarks.md."""

import importlib
import os
import sys

PARTS = (
    "inline",
    "formulas",
    "sweeps",
    "processes",
    "realtime",
    "commands",
    "memory",
    "traces",
    "scaling",
    "synthesis",
    "radio",
)

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no benchmark {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        print(f"## {part}\n", flush=True)
        importlib.import_module(part).main()
