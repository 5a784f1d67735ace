"""Paths, and what went wrong with them, in messages."""

import errno
import os
from contextlib import suppress
from pathlib import Path

_FIXES = {
    errno.ENOSPC: "free some space on that disk",
    errno.EDQUOT: "free some of your quota",
    errno.EFBIG: "raise `ulimit -f`, or use another disk",
    errno.EMFILE: "raise `ulimit -n`",
}


def shown(path: Path) -> Path:
    """A path without the working directory, if it lies there."""
    with suppress(OSError, ValueError):
        return path.relative_to(Path.cwd())
    return path


def system_error_text(error: OSError, place: object = None) -> str:
    """`place`, or else the error's file; what went wrong there; and the fix, if one is known."""
    where, fix = place or error.filename, _FIXES.get(error.errno or 0)
    what = os.strerror(error.errno) if fix and error.errno else error.strerror or str(error)
    return (f"{where}: " if where else "") + what + (f"; {fix}" if fix else "")
