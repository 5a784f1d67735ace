"""What the commands show. Users' text is never read as markup or as a terminal code."""

import codecs
import io
import json
import logging
import os
import re
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ...core.errors import DconetError
from ..engines.processes.children import open_standard_streams

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LABEL = re.compile(r"warning: |error: |note: | +")
_IN_ASCII = {
    **{"‖": "||", "–": "-", "—": "-", "−": "-", "×": "x", "·": "*", "±": "+/-", "∞": "inf"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "“": '"', "”": '"', "‘": "'", "’": "'"},
    **{"²": "^2", "³": "^3", "½": "1/2", "µ": "u", "λ": "lambda", "\u0302": "hat"},
}


def _spelled(letter: str) -> str:
    """ρ is rho and ₁ is 1. A letter with no such form is shown by its code."""
    name, plain = unicodedata.name(letter, ""), unicodedata.normalize("NFKC", letter)
    if letter in _IN_ASCII:
        return _IN_ASCII[letter]
    if re.fullmatch(r"GREEK \w+ LETTER \w+", name):
        return name.split()[-1].lower() if letter.islower() else name.split()[-1].title()
    return plain if plain.isascii() else ascii(letter)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    undecoded = "\udc80" <= letter <= "\udcff"  # a byte of a file's name
    return bytes([ord(letter) % 256]) if undecoded else _spelled(letter), error.start + 1


def prepare_streams() -> None:
    """Make it safe to print any text, even if a stream is closed or its encoding is not UTF-8."""
    open_standard_streams()
    codecs.register_error("dconet", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dconet")


def wrapped(line: str, width: int) -> str:
    """Broken between words. A line with a label is indented under it, and a table's is kept."""
    gaps = list(re.finditer(r"(?<=\S) {2,}", line))
    if len(line) <= width or len(gaps) > 1:
        return line
    labelled = _LABEL.match(line)
    start = gaps[0].end() if gaps else labelled.end() if labelled else 0
    room = max(20, width - start)
    parts = textwrap.wrap(line[start:], room, break_long_words=False, break_on_hyphens=False)
    return line[:start] + f"\n{' ' * start}".join(parts)


def _print(text: str, stream: TextIO, wrap: bool = True) -> None:
    """After a failure the stream leads to the null device, or Python would try again at exit."""
    with suppress(OSError, ValueError, AttributeError):  # only a terminal has a width
        if wrap and (width := os.get_terminal_size(stream.fileno()).columns):
            text = "\n".join(wrapped(line, width) for line in text.split("\n"))
    try:
        print(_CONTROL.sub("?", text), file=stream, flush=True)
    except OSError:
        with open(os.devnull, "w") as null:
            os.dup2(null.fileno(), stream.fileno())
        raise


def say(text: str, wrap: bool = True) -> None:
    """A result, on standard output. A reader that has left, such as `head`, is no error."""
    try:
        _print(text, sys.stdout, wrap)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise DconetError(f"cannot write to standard output: {error.strerror}") from None


def say_json(text: str) -> None:
    """JSON is read as UTF-8, so in any other encoding it is written with escapes."""
    if codecs.lookup(sys.stdout.encoding or "utf-8").name != "utf-8":
        text = re.sub(r"[^\0-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)
    say(text.rstrip(), wrap=False)


def tell(text: str) -> None:
    """Progress, a warning or an error, on standard error. The job goes on if nobody can see it."""
    with suppress(OSError):
        _print(text, sys.stderr)


class ConsoleHandler(logging.Handler):
    """Shows what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback taking (done, total), which draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
