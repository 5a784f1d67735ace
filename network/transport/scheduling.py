"""What a real-time participant asks of Linux's scheduler. None of it needs a privilege."""

import ctypes
import os
import platform
import struct
import sys
from contextlib import suppress
from pathlib import Path

_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274}  # the numbers of that system call
_SLICE, _SLACK = 400_000, 1_000  # nanoseconds


def ask_for_prompt_wake_ups() -> None:
    """For this thread and those that it starts later. Where it is refused, nothing changes.

    Since Linux 6.12, a thread with a short time slice takes the core from one with a longer slice,
    such as the launcher. And by default, a sleep may last 50 µs too long.
    """
    if sys.platform != "linux":
        return
    with suppress(OSError):
        Path("/proc/self/timerslack_ns").write_text(str(_SLACK))
    call = _SCHED_SETATTR.get(platform.machine())
    if call and os.sched_getscheduler(0) == os.SCHED_OTHER:
        size, nice = 48, os.nice(0)
        attributes = struct.pack("IIQiIQQQ", size, os.SCHED_OTHER, 0, nice, 0, _SLICE, 0, 0)
        ctypes.CDLL(None).syscall(call, 0, attributes, 0)
