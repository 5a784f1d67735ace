"""The errors a user is meant to read; anything else is a bug."""

import difflib
from collections.abc import Iterable


class DconetError(Exception):
    """A job failed. The command line prints the message and exits with code 1."""


class InputError(DconetError):
    """Bad input. The message names the file, the key or line, and the fix (exit code 2)."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The second half of an "unknown name" message."""
    known = list(choices)
    close = difflib.get_close_matches(word, known, n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return "choose from " + listing(known)


def listing(items: Iterable[object], most: int = 20) -> str:
    """Items joined by commas, cut short when there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
