"""A self-contained HTML page. All that is given to it is text: nothing becomes markup."""

import base64
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path

from matplotlib.figure import Figure

from ..plots.style import rendered
from .columns import column_groups

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NOTHING = "–"


def cell_text(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return _NOTHING if math.isnan(value) else f"{value:.5g}"
    return _NOTHING if value is None else str(value)


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(text, quote=False)}</{name}>"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class Page:
    """Built from top to bottom. Each figure is also saved in `folder` in each of `formats`."""

    def __init__(self, folder: Path, formats: Sequence[str]) -> None:
        self.formats, self._folder = formats, folder
        self._title, self._sections = "", list[str]()
        self._top: list[str] = []
        self._parts = self._top
        self._body: list[str] = []
        self._script = ""

    def title(self, text: str, lead: str, good: bool | None = None) -> None:
        """`good` colours the lead: whether things went well, or None if that does not apply."""
        self._title = text
        mood = {True: "lead good", False: "lead bad", None: "lead"}[good]
        self._parts += [_tag("h1", text), _tag("p", lead, mood)]

    def section(self, text: str) -> None:
        self._sections.append(text)
        self._parts = self._body
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(text)}</h2>')

    def subsection(self, text: str) -> None:
        self._parts.append(_tag("h3", text))

    def paragraph(self, text: str) -> None:
        self._parts.append(_tag("p", text))

    def notices(self, kind: str, texts: Iterable[str]) -> None:
        """`kind` is "warning" or "note"."""
        for text in texts:
            self._parts.append(f'<p class="{kind}"><b>{kind.title()}:</b> {escape(text)}</p>')

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        items = "".join(_tag("dt", label) + _tag("dd", text) for label, text in pairs)
        self._parts.append(f"<dl>{items}</dl>")

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], numeric: float = math.inf
    ) -> None:
        """Columns that hold numbers are aligned on the right, as are all from `numeric` on."""
        body = list(rows)
        styles = [
            "n" if column >= numeric or any(isinstance(row[column], Real) for row in body) else ""
            for column in range(len(header))
        ]
        lines = [
            "<tr>"
            + "".join(_tag(name, cell_text(v), s) for v, s in zip(row, styles, strict=True))
            + "</tr>"
            for name, row in (("th", header), *(("td", row) for row in body))
        ]
        self._parts += ['<div class="table"><table><thead>', lines[0], "</thead><tbody>"]
        self._parts += [*lines[1:], "</tbody></table></div>"]

    def wide_table(
        self, header: Sequence[str], rows: Sequence[Sequence[object]], keys: int
    ) -> None:
        """Figures, after `keys` columns that name each row; in as many parts as fit the page."""
        texts = [list(map(cell_text, row)) for row in rows]
        for group in column_groups(header, texts, keys):
            self.table([header[c] for c in group], ([row[c] for c in group] for row in texts), keys)

    @contextmanager
    def folded(self, label: str, closed: bool = True) -> Iterator[None]:
        """What is added inside shows when the reader asks for it."""
        self._parts += ["<details>" if closed else "<details open>", _tag("summary", label)]
        yield
        self._parts.append("</details>")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        data = base64.b64encode(rendered(figure, "svg")).decode()
        alternative = escape(caption.partition(". ")[0])
        image = f'<img alt="{alternative}" src="data:image/svg+xml;base64,{data}">'
        self._parts.append(f'<figure id="{name}">{image}{_tag("figcaption", caption)}</figure>')
        self.save(name, figure)

    def player(self, data: dict[str, object], caption: str) -> None:
        """It stays hidden unless its script runs, and nothing else on the page needs one."""
        self._script = _asset("player.js")
        text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
        self._parts += [
            f'<figure id="player" hidden>{_asset("player.html")}{_tag("figcaption", caption)}',
            f'<script type="application/json">{text}</script></figure>',
        ]

    def save(self, name: str, figure: Figure) -> None:
        for kind in self.formats:
            self._folder.mkdir(exist_ok=True)
            (self._folder / f"{name}.{kind}").write_bytes(rendered(figure, kind))

    def html(self) -> str:
        style, policy, script = _asset("report.css"), _POLICY, ""
        if self._script:  # the browser is told to run this script and no other
            digest = base64.b64encode(hashlib.sha256(self._script.encode()).digest()).decode()
            policy += f"; script-src 'sha256-{digest}'"
            script = f"<script>{self._script}</script>"
        links = (f'<a href="#s{n}">{escape(s)}</a>' for n, s in enumerate(self._sections, start=1))
        head = [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            _tag("title", f"{self._title} · dconet"),
            f"<style>\n{style}</style>\n</head>\n<body>",
        ]
        contents = f"<nav>{' '.join(links)}</nav>"
        return "\n".join([*head, *self._top, contents, *self._body, script + "</body>\n</html>\n"])
