"""The call beneath `dconet report`: which page to make, and where it goes."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from ...core.errors import DconetError, InputError, suggest
from ...core.readers.text import write_text
from ..plots.run.curves import MOST_LINES, Curves, read_curves
from ..plots.style import drawing
from ..recording.run_folder import ANIMATION, FIGURE_FORMATS, PAGE, SUMMARY, open_result
from ..recording.spool import SPOOL
from ..recording.sweep_folder import SWEEP, is_sweep, open_sweep
from ..recording.sweep_grid import Grid
from ..summary_text import headline
from .comparison import write_comparison
from .document import Page
from .run import write_run
from .sweep import sweep_headline, write_sweep


def write_report(
    *folders: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    figures: Iterable[str] = (),
    animate: bool = False,
) -> Path:
    """Write the page of a run or a sweep, or one that compares several runs; return its path.

    out: the page; by default report.html in the folder, or comparison.html here.
    figures: also save each plot in these formats, of "pdf", "svg" and "png". They go to
    `figures` in the folder, or for a comparison to `NAME-figures` beside its page NAME.html.
    animate: also write animation.gif in the folder of each run.

    A run that was cut short is first recovered. Bad input raises InputError.
    """
    paths, formats = [Path(folder) for folder in folders], _formats(figures)
    if not 1 <= len(paths) <= MOST_LINES:
        raise InputError(f"give 1 to {MOST_LINES} results folders; for more runs, use a sweep")
    alone = len(paths) == 1
    target = Path(out) if out is not None else paths[0] / PAGE if alone else Path("comparison.html")
    _check_target(target, paths)
    beside = target.with_name(f"{target.stem}-figures")
    page = Page(paths[0] / "figures" if alone else beside, formats)
    fill = _reader(paths, animate)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with drawing():
            fill(page)
        write_text(target, page.html())
    except OSError as error:
        raise DconetError(
            f"{target}: cannot write the report or its plots: {error.strerror or error}. "
            "Fix that, or give another place with --out"
        ) from None
    return target


def headline_of(folder: Path, among_others: bool = False) -> str:
    """The name of a run or a sweep, and how it ended. Runs may share a name, but not a folder."""
    if is_sweep(folder):
        grid = Grid(open_sweep(folder))
        return f"{grid.sweep.name}: {sweep_headline(grid)}"
    summary = open_result(folder).summary
    name = f"{folder} ({summary['name']})" if among_others else summary["name"]
    return f"{name}: {headline(summary)}"


def _reader(folders: list[Path], animate: bool) -> Callable[[Page], None]:
    """Read the results, and give what fills a page from them."""
    if sweeps := [folder for folder in folders if is_sweep(folder)]:
        if len(folders) > 1:
            raise InputError(f"{sweeps[0]}: a sweep cannot be compared; report on it alone")
        if animate:
            raise InputError(
                f"{sweeps[0]}: only a run can be animated; record one row with `dconet rerun`"
            )
        return partial(write_sweep, grid=Grid(open_sweep(sweeps[0])))
    runs = [read_curves(open_result(folder)) for folder in folders]
    return partial(_write_runs, runs=runs, animate=animate)


def _write_runs(page: Page, runs: list[Curves], animate: bool) -> None:
    if runs[1:]:
        write_comparison(page, runs)
    else:
        write_run(page, runs[0])
    for run in runs if animate else ():
        from ..plots.run.animation import animation

        (run.result.folder / ANIMATION).write_bytes(animation(run))


def _formats(figures: Iterable[str]) -> list[str]:
    words = figures.split(",") if isinstance(figures, str) else figures
    formats = list(dict.fromkeys(word.strip().lower() for word in words))
    for kind in formats:
        if kind not in FIGURE_FORMATS:
            raise InputError(f"figures: {kind!r} is not a format; {suggest(kind, FIGURE_FORMATS)}")
    return formats


def _check_target(target: Path, folders: list[Path]) -> None:
    """No page takes the place of a result's data, or of another result's own page."""
    if target.suffix.lower() not in (".html", ".htm") or os.path.isdir(target):
        raise InputError(f"{target}: give the name of a file that ends in .html for the page")
    home = target.parent
    owned = any(os.path.exists(home / name) for name in (SUMMARY, SPOOL, SWEEP))
    if owned and target.name.lower() == PAGE and [f.resolve() for f in folders] != [home.resolve()]:
        raise InputError(f"{target}: that is the page of the results in {home}; give another name")
