"""The one place where a user's file becomes text, and where small files are written."""

import bz2
import codecs
import gzip
import hashlib
import json
import lzma
import math
import os
import re
import secrets
import zlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from ..limits import MAX_FILE_BYTES, MAX_RECORDED_BYTES
from ..python_values import TOO_DEEP, TOO_LONG, check_size
from .formats import binary_format

_T = TypeVar("_T")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.I)
_COMPRESSION: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_LONG_LIST = 1000  # numbers, which are written on one line
_REMEMBERED = 4


def read_bytes(path: Path) -> bytes:
    """A file's content, decompressed if need be, within the size limit."""
    limit = MAX_RECORDED_BYTES if path.name == "scenario.json" else MAX_FILE_BYTES
    try:
        with path.open("rb") as file:
            start = file.peek(10)
            packed = next((v for mark, v in _COMPRESSION.items() if re.match(mark, start)), None)
            data = _unpacked(path, file, *packed) if packed else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be a file's name here; check the path") from None
    if len(data) > (limit := MAX_FILE_BYTES if packed else limit):
        raise InputError(f"{path}: over the limit of {limit >> 20} MiB; use a part of it")
    return data


def _unpacked(path: Path, file: Any, name: str, opener: Callable[[Any], Any]) -> bytes:
    try:
        return bytes(opener(file).read(MAX_FILE_BYTES + 1))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: the {name} data is broken ({error}); copy it again") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = _XML_CODE_PAGE.match(data)
    return declared[1].decode() if declared else "utf-8"


def _one_line_end(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a code page that XML declares."""
    return decoded(path, read_bytes(path))


def decoded(path: Path, data: bytes) -> str:
    if kind := binary_format(data):
        fix = "save it as CSV, or unzip it" if re.search("workbook|archive ", kind) else ""
        raise InputError(f"{path}: this is {kind}, not text; {fix or 'export its content as text'}")
    encoding = _encoding(data)
    try:
        text = _one_line_end(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = _one_line_end(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise InputError(
            f"{path}, line {line}: not {encoding.upper()} text, and a code page cannot be told "
            "from the file; save it as UTF-8"
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"{path}, line 1: unknown encoding {encoding!r}; use UTF-8") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a NUL byte, so this is not text; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a")


def remembered(parse: Callable[..., _T]) -> Callable[..., _T]:
    """Keep the last few results of `parse(path, text, *options)`, without keeping the texts."""
    results: dict[tuple[Any, ...], _T] = {}

    def recall(path: Path, text: str, *options: Any) -> _T:
        key = path, hashlib.sha256(text.encode(errors="surrogatepass")).digest(), *options
        if (result := results.get(key)) is None:
            result = results[key] = parse(path, text, *options)
            for old in list(results)[:-_REMEMBERED]:
                results.pop(old, None)
        return result

    return recall


def read_json(path: Path) -> dict[str, Any]:
    """A JSON file that holds one object."""
    return parse_json(path, read_text(path))


def parse_json(path: Path, text: str) -> dict[str, Any]:

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            [(twice, _)] = Counter(keys).most_common(1)
            raise InputError(f"{path}: the key {twice!r} is given twice; keep one")
        return dict(pairs)

    try:
        data = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON: {error.msg}; it takes no titles, "
            "comments, trailing commas or decimal commas"
        ) from None
    except RecursionError:
        raise InputError(f"{path}: too deep: {TOO_DEEP}") from None
    except ValueError:
        raise InputError(f"{path}: {TOO_LONG}") from None
    check_size(data, str(path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a JSON object, {{...}}, at the top")
    return data


def to_json(data: object, indent: int | None = 2) -> str:
    """Strict JSON: null in place of NaN and infinity. A long list of numbers takes one line."""
    mark, long_lists = secrets.token_hex(16), []

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if not isinstance(value, list | tuple):
            return None if isinstance(value, float) and not math.isfinite(value) else value
        if len(value) > _LONG_LIST and {*map(type, value)} == {float} and math.isfinite(sum(value)):
            long_lists.append(json.dumps(value, separators=(",", ":")))
            return mark
        return [finite(item) for item in value]

    text = json.dumps(finite(data), indent=indent, ensure_ascii=False, allow_nan=False)
    pieces = zip(text.split(f'"{mark}"'), [*long_lists, "\n"], strict=True)
    return "".join(piece for pair in pieces for piece in pair)


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that a reader sees the old content or the new."""
    draft = path.with_name(f".{os.getpid()}.{path.name[-50:]}")
    try:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        draft.replace(path)
    except OSError as error:
        error.filename = str(path)  # a failed write names no file, and the draft means nothing
        raise
    finally:
        draft.unlink(missing_ok=True)
