"""Ends a process that does not act on SIGTERM or on a second Ctrl-C.

Python handles signals only between its own instructions, so never while a user's objective hangs
in compiled code. This script runs as a process of its own. It reads the numbers of the signals
that its parent receives, and ends when the parent closes that pipe.
"""

import os
import select
import signal
import sys
import time

_SECONDS_OF_GRACE = 5


def _is_released_within(seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while select.select([0], [], [], max(0.0, deadline - time.monotonic()))[0]:
        if not os.read(0, 64):
            return True
    return False


def _watch(parent: int) -> None:
    seen = b""
    while signal.SIGTERM not in seen and seen.count(signal.SIGINT) < 2:
        if not (number := os.read(0, 1)):
            return
        seen += number
    if _is_released_within(_SECONDS_OF_GRACE) or os.getppid() != parent:
        return
    os.kill(parent, signal.SIGINT)
    if not _is_released_within(_SECONDS_OF_GRACE) and os.getppid() == parent:
        print("The objective does not return. Ending at the last checkpoint.", file=sys.stderr)
        os.kill(parent, signal.SIGKILL)


if __name__ == "__main__":
    _watch(int(sys.argv[1]))
