"""A finished sweep in a few lines, for the terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from statistics import median

from ...report.sweepfolder import Row, SweepResult

_MOST_LINES = 40
_MOST_REASONS = 5
_STABLE = {True: "stable", False: "unstable", None: "-"}


def _median(rows: list[Row], column: str, unit: str = "") -> str:
    values = [row[column] for row in rows if row[column] is not None]
    return f"{median(values):.4g}{unit}" if values else "-"


def _margin(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1000 * seconds:g} ms"


def _cells(result: SweepResult, rows: list[Row]) -> dict[str, str]:
    """A point's line. Its figures are medians over the seeds that have them."""
    first, last = rows[0], rows[-1]
    ran = [row for row in rows if row["status"] in ("completed", "diverged")]
    settled, statuses = sum(row["settled"] for row in ran), Counter(r["status"] for r in rows)
    share = f"{settled}/{len(ran)}" if result.seeds > 1 else "yes" if settled else "no"
    counts = (f"{n} {status}" if result.seeds > 1 else status for status, n in statuses.items())
    at_rest = not first["initial_norm"]
    return {
        "row": f"{first['row']}-{last['row']}" if len(rows) > 1 else str(first["row"]),
        **{axis.key: axis.label(first[axis.key]) for axis in result.axes},
        "status": ", ".join(counts),
        "settled": share if ran and not at_rest else "-",
        "predicted": _STABLE[first["predicted_stable"]],
        "settling time": _median(rows, "settling_time", " s"),
        "final ‖U‖": _median(rows, "final_norm"),
        "J": _median(rows, "J") if at_rest else "-",
        "ρ": _median(rows, "rho"),
        "margin": _margin(first["delay_margin"]),
    }


def _table(lines: list[dict[str, str]]) -> Iterable[str]:
    shown = [name for name in lines[0] if any(line[name] != "-" for line in lines)]
    widths = {name: max(len(name), *(len(line[name]) for line in lines)) for name in shown}
    for line in [{name: name for name in shown}, *lines]:
        yield "  " + "  ".join(line[name].ljust(widths[name]) for name in shown).rstrip()


def _edge(result: SweepResult) -> Iterator[str]:
    edge, axis = result.edge, result.axes[0]
    assert edge is not None
    if edge.settles is None or edge.fails is None:
        verb = "settled" if edge.fails is None else "failed to settle"
        yield f"No edge in this range of {axis.key}: the loop {verb} at every value tried."
    else:
        settles, fails = axis.label(edge.settles), axis.label(edge.fails)
        yield f"The loop settles within the run at {axis.key} = {settles}, and not at {fails}."
    if edge.predicted is not None:
        yield f"The linear loop is predicted to be stable as far as {axis.label(edge.predicted)}."


def closing_lines(result: SweepResult) -> Iterator[str]:
    """The table has a line for each point, in the order of the rows."""
    statuses: Counter[str] = Counter()
    margins, reasons = set(), dict[str, str]()
    for row in result.rows():
        statuses[row["status"]] += 1
        if row["status"] in ("completed", "diverged"):
            margins.add(row["delay_margin"])
        elif len(reasons) < _MOST_REASONS:
            reasons.setdefault(row["reason"], f"Row {row['row']} {row['status']}: {row['reason']}")
    yield f"{result.name}: " + ", ".join(f"{n:,} {status}" for status, n in statuses.items())
    points = groupby(result.rows(), lambda row: (row["row"] - 1) // result.seeds)
    lines = [_cells(result, list(rows)) for _, rows in islice(points, _MOST_LINES)]
    one_margin = len(margins) == 1 and None not in margins
    yield from _table([line | {"margin": "-"} for line in lines] if one_margin else lines)
    if (more := result.runs // result.seeds - len(lines)) > 0:
        yield f"  ... and {more:,} more points"
    yield from reasons.values()
    links = "all links" if result.margin_class == "all" else f"{result.margin_class} links"
    if margins - {None}:
        value = _margin(margins.pop()) if one_margin else "as above"
        yield f"Predicted delay margin on {links}: {value} (linear; no loss, jitter or events)."
    if result.edge:
        yield from _edge(result)
