"""Which columns of a wide table go together, so that none runs off the page."""

from collections.abc import Sequence

# In pixels, for report.css with DejaVu Sans, the widest of the usual fonts.
_PAGE, _PADDING, _LETTER, _BOLD_LETTER = 930, 18, 8.6, 9.8


def _width(heading: str, cells: Sequence[str]) -> float:
    """A heading wraps at its spaces, and a cell only at its own line breaks."""
    word = max(map(len, heading.split()), default=0)
    line = max((len(line) for cell in cells for line in cell.split("\n")), default=0)
    return _PADDING + max(_BOLD_LETTER * word, _LETTER * line)


def column_groups(
    header: Sequence[str], rows: Sequence[Sequence[str]], keys: int
) -> list[list[int]]:
    """The columns of each part. Every part begins with the first `keys`, which name a row."""
    widths = [_width(name, [row[column] for row in rows]) for column, name in enumerate(header)]
    groups = [list(range(keys))]
    for column in range(keys, len(header)):
        if groups[-1][keys:] and sum(widths[c] for c in (*groups[-1], column)) > _PAGE:
            groups.append(list(range(keys)))
        groups[-1].append(column)
    return groups
