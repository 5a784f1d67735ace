"""The one place where a user's file becomes text, and where small files are written."""

import codecs
import gzip
import json
import math
import os
import re
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.I)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path) -> bytes:
    """A file's content, unzipped if it is gzipped, within the size limit."""
    try:
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is broken ({error}); copy it again") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be a file's name here; check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_FILE_BYTES >> 20} MiB; use a part of it")
    return data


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
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: a workbook or a zip archive, not text; save it as CSV or unzip")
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


def read_json(path: Path) -> dict[str, Any]:
    """A JSON file that holds one object."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            [(twice, _)] = Counter(keys).most_common(1)
            raise InputError(f"{path}: the key {twice!r} is given twice; keep one")
        return dict(pairs)

    try:
        data = json.loads(read_text(path), object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON: {error.msg}; it takes no titles, "
            "comments, trailing commas or decimal commas"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: too deep, or a number too long, for a dconet file") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a JSON object, {{...}}, at the top")
    return data


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(data: object, indent: int | None = 2) -> str:
    """Strict JSON: null in place of NaN and infinity."""
    return json.dumps(_finite(data), indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that a reader sees the old content or the new."""
    draft = path.with_name(f".{os.getpid()}.{path.name[-50:]}")
    try:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
