"""The columns of results.csv, and how a cell is written and read. See also sweep_folder.py."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any

from .metrics import METRICS
from .radio import RADIO_COLUMNS

COLUMNS = (
    "seed",
    "status",  # completed, diverged, failed, or infeasible (no gains could be designed)
    "predicted_stable",  # of the linear loop; empty where the prediction does not apply
    *METRICS,
    *RADIO_COLUMNS,
    "rho",  # the least ρ that can be certified for the row's gains
    "delay_margin",  # predicted, on the links of `margin_class`
    "graph",  # a place in `graphs`, from 0
    "reason",
    "warnings",
)
IN_EVERY_FORMAT = (
    *("seed", "status", "predicted_stable", "time", "initial_norm", "final_norm", "peak_norm"),
    *("settled", "settling_time", "J", "estimate_error", "kappa_reached", "left_certified_region"),
    *("messages", "messages_lost", "bytes", "rho", "delay_margin", "graph", "reason", "warnings"),
)
WHOLE = (
    "row",
    "seed",
    "graph",
    "bytes",
    "radio_frames",
    *(key for key in METRICS if key.startswith("messages")),
)
FLAGS = ("predicted_stable", "settled", "estimates_settled", "left_certified_region")
TEXTS = ("status", "reason", "warnings")
_FORMULA = re.compile(r"\s*[-+=@']|\t")


def to_cell(value: Any) -> str:
    if isinstance(value, list):
        value = "\n".join(value)
    if isinstance(value, str):
        text = re.sub(r"\r\n?|\n", "↵", value[:30_000]).replace("\0", "?")
        return "'" + text if _FORMULA.match(text) else text
    return "" if value is None else str(value).lower()


def _text(cell: str) -> str:
    return cell.removeprefix("'").replace("↵", "\n")


def csv_line(values: list[Any]) -> bytes:
    """A line of results.csv."""
    text = io.StringIO()
    cells = list(map(to_cell, values))
    # Where `;` or a tab is the list separator, a spreadsheet splits unquoted text at it.
    risky = any(";" in cell or "\t" in cell for cell in cells)
    quoting: Any = csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow(cells)
    return text.getvalue().encode(errors="backslashreplace")


def cell_reader(column: str) -> Callable[[str], Any]:
    """For a column other than a varied key."""
    if column == "warnings":
        return lambda cell: _text(cell).split("\n") if cell else []
    if column in WHOLE or column in FLAGS:
        read: Any = int if column in WHOLE else {"true": True, "false": False}.__getitem__
    else:
        read = _text if column in TEXTS else float
    return lambda cell: read(cell) if cell else None
