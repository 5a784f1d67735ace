"""Results folders: a new one by default, and nothing replaced unasked."""

import errno
import os
import re
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ..core.errors import DconetError, InputError
from ..core.paths import system_error_text
from ..report.recording.folder_lock import LOCK, FolderLock


def _new_folder(name: str) -> Path:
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
    if os.path.isdir(out) and set(os.listdir(out)) - {LOCK} and not force:
        raise InputError(f"{out}: not empty; give another folder, or --force to replace results")


def take_folder(out: str | os.PathLike[str] | None, name: str, job: str) -> FolderLock:
    """Make `out`, or a new folder named after `name`, and lock it for a "run" or a "sweep"."""
    try:
        folder = _new_folder(name) if out is None else Path(out)
        folder.mkdir(parents=True, exist_ok=True)
        return FolderLock(folder, job)
    except OSError as error:
        problem = system_error_text(error, "results" if out is None else out)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise DconetError(problem) from None
        raise InputError(f"{problem}; give --out a folder that you can write in") from None


def clear_folder(folder: Path, patterns: Iterable[str]) -> None:
    """Remove the matching files. Any others are left alone."""
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        path.unlink(missing_ok=True)
