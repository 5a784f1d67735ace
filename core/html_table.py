"""How a result shows itself in a notebook. All that is given is text: nothing becomes markup."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(
    lead: str, rows: Iterable[Sequence[str]], header: Sequence[str] = (), foot: Iterable[str] = ()
) -> str:
    """A sentence, a table under it, and some paragraphs under that. A lone cell is a heading."""

    def line(tag: str, cells: Sequence[str]) -> str:
        attributes = 'style="text-align: left"' + ' colspan="2"' * (len(cells) == 1)
        inner = (f"<{tag} {attributes}>{escape(cell)}</{tag}>" for cell in cells)
        return f"<tr>{''.join(inner)}</tr>" if cells else ""

    table = line("th", header) + "".join(line("td" if row[1:] else "th", row) for row in rows)
    after = "".join(f"<p>{escape(text)}</p>" for text in foot)
    # The classes keep a notebook from reading what is between two $ as mathematics.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<p><b>{escape(lead)}</b></p><table>{table}</table>{after}</div>"
