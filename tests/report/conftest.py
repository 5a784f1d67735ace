import itertools
from html.parser import HTMLParser

import pytest

from dconet.launch import run
from dconet.report import write_report
from dconet.report.pages import document
from dconet.report.recording.sweep_columns import csv_line
from dconet.report.recording.sweep_folder import TABLE, SweepResult

FAULTS = {
    "name": "<script>alert(1)</script> $x^$ é 节点",
    "nodes.2.name": '"><img src=x> $\\nothing$',
    "run.duration": "1.5s",
    "links.delay": "10ms",
    "links.loss": 0.2,
    "links.duplicate": 0.05,
    "links.peer.delay": "30ms",
    "events": [
        {"at": "0.9s", "action": "restart", "node": 3},
        {"at": "0.4s", "action": "crash", "node": 3},
    ],
}


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Runs that the tests share, each made on first use."""
    recipes = {
        "paper": ("paper", {}),
        "single": ("paper-single", {"run.duration": "3s"}),
        "faults": ("paper", FAULTS),
    }

    class Runs(dict):
        def __missing__(self, name):
            out = tmp_path_factory.mktemp(name)
            self[name] = run(*recipes[name], engine="inline", out=out, report=False)
            return self[name]

    return Runs()


class Report(HTMLParser):
    """A page as its reader sees it, with the matplotlib figures that went into it."""

    def __init__(self, path, figures):
        super().__init__()
        self.path, self.figures = path, figures
        self.text, self.tags, self._tables, self._cell = "", set(), [], False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._cell = tag in ("td", "th")
        if tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])
        elif self._cell:
            self._tables[-1][-1].append("")

    def handle_endtag(self, tag):
        self._cell = False

    def handle_data(self, data):
        self.text += data * (self.lasttag != "script")
        if self._cell:
            self._tables[-1][-1][-1] += data

    def table(self, *headings):
        """The rows of the tables that have these headings."""
        found = [table for table in self._tables if set(headings) <= set(table[0])]
        return [dict(zip(table[0], row, strict=True)) for table in found for row in table[1:]]

    def line(self, figure, label, panel=0):
        lines = self.figures[figure].axes[panel].lines
        (line,) = (each for each in lines if each.get_label() == label)
        return line.get_xydata().T


@pytest.fixture
def report(tmp_path, monkeypatch):
    numbers, figures, save = itertools.count(), {}, document.Page.save

    def spy(page, name, figure):
        figures[name] = figure
        save(page, name, figure)

    monkeypatch.setattr(document.Page, "save", spy)

    def report(*results, **options):
        figures.clear()
        out = tmp_path / f"page-{next(numbers)}.html"
        return Report(write_report(*(r.folder for r in results), out=out, **options), dict(figures))

    return report


@pytest.fixture
def sweep(tmp_path):
    """A sweep's folder, whose rows are what `outcome(*values, seed)` says; None is not run yet."""
    usual = {"status": "completed", "settled": True, "settling_time": 1.0, "initial_norm": 2.0}

    def sweep(axes, outcome, seeds=1, **facts):
        cells = list(itertools.product(*(axis.values for axis in axes), range(seeds)))
        plain = {"name": "sweep", "search": False, "graphs": [], "edge": None, "inputs": {}}
        facts = plain | {"margin_class": "all", "margin_key": None} | facts
        result = SweepResult(tmp_path, axes=axes, seeds=seeds, runs=len(cells), **facts)
        result.save()
        lines = [csv_line(result.columns)]
        for number, cell in enumerate(cells, start=1):
            if (row := outcome(*cell)) is not None:
                row = row if "status" in row else usual | row
                lines.append(
                    csv_line([number, *cell, *map(row.get, result.columns[len(cell) + 1 :])])
                )
        (tmp_path / TABLE).write_bytes(b"".join(lines))
        return result

    return sweep
