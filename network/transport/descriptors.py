"""The limit on open files. Short of them, ZeroMQ aborts or tries for ever in silence."""

import os
import resource

from ...core.errors import DconetError


def allow_descriptors(more: int, who: str) -> None:
    """Raise this process's limit so that it can open so many more files."""
    needed = len(os.listdir("/dev/fd")) + more
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or needed <= soft:
        return
    if hard != resource.RLIM_INFINITY and needed > hard:
        raise DconetError(
            f"{who} would need {needed} file descriptors, but the limit is {hard}; "
            "raise it with `ulimit -n`, or use --engine inline"
        )
    resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
