"""Results folders: a new one by default, and nothing replaced unasked."""

import errno
import os
import re
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ..core.errors import InputError

_FIXES = {
    errno.ENOSPC: "free some space on that disk",
    errno.EDQUOT: "free some of your quota",
    errno.EFBIG: "raise `ulimit -f`, or use another disk",
    errno.EMFILE: "raise `ulimit -n`",
}


def system_error_text(error: OSError, place: object = None) -> str:
    """The file, or else `place`; what went wrong there; and the fix, where one is known."""
    where, fix = error.filename or place, _FIXES.get(error.errno or 0)
    what = os.strerror(error.errno) if fix and error.errno else error.strerror or str(error)
    return (f"{where}: " if where else "") + what + (f"; {fix}" if fix else "")


def new_folder(name: str) -> Path:
    """results/NAME-DATE-TIME, which no other run has."""
    stem = re.sub(r"[^\w.-]+", "-", name)[:60] + time.strftime("-%Y%m%d-%H%M%S")
    Path("results").mkdir(exist_ok=True)
    for attempt in count(1):
        folder = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def check_folder(out: str | os.PathLike[str], force: bool) -> None:
    """Refuse a folder that already holds something."""
    if os.path.exists(out) and not os.path.isdir(out):
        raise InputError(f"{out}: this is a file; give a folder for the results")
    if os.path.isdir(out) and os.listdir(out) and not force:
        raise InputError(f"{out}: not empty; give another folder, or --force to replace results")


def clear_folder(out: str | os.PathLike[str], patterns: Iterable[str]) -> Path:
    """Make the folder, and remove the matching files from it. Any others are left alone."""
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in [path for pattern in patterns for path in folder.glob(pattern)]:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}; give a folder that you can write in") from None
    return folder
