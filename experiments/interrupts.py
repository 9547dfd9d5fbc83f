"""Ctrl-C as a request to stop, so that a search can save what it has."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

# An impatient second press must not tear a step that was about to end.
_SECONDS_BEFORE_INSISTING = 2
_is_watched = False


@contextmanager
def stop_requests(*, may_insist: bool = False) -> Iterator[threading.Event]:
    """Turn SIGINT and SIGTERM into an event. Outside the main thread it is never set.

    With `may_insist`, a Ctrl-C well after the first request raises KeyboardInterrupt.
    """
    requested, times = threading.Event(), []

    def handle(number: int, _: object) -> None:
        times.append(time.monotonic())
        is_overdue = times[-1] - times[0] > _SECONDS_BEFORE_INSISTING
        if may_insist and is_overdue and number == signal.SIGINT:
            raise KeyboardInterrupt
        requested.set()

    with _handled(handle, signal.SIGINT, signal.SIGTERM):
        yield requested


def termination_as_interrupt() -> AbstractContextManager[None]:
    """Let SIGTERM, with which schedulers end a job, raise KeyboardInterrupt as Ctrl-C does."""
    return _handled(signal.default_int_handler, signal.SIGTERM)


@contextmanager
def watchdog() -> Iterator[None]:
    """Make sure that SIGTERM or a second Ctrl-C ends what is done within, whatever it is."""
    global _is_watched
    if _is_watched or os.name != "posix" or not _in_main_thread():
        yield
        return
    script = Path(__file__).with_name("watchdog.py")
    line = [sys.executable, "-I", "-S", str(script), str(os.getpid())]
    # Its own process group keeps Ctrl-C away from it.
    with (
        subprocess.Popen(line, stdin=subprocess.PIPE, process_group=0) as child,
        ExitStack() as end,
    ):
        assert child.stdin is not None
        end.callback(child.kill)
        os.set_blocking(child.stdin.fileno(), False)
        end.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(child.stdin.fileno()))
        _is_watched = True
        try:
            yield
        finally:
            _is_watched = False


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _handled(handler: Callable[..., object], *numbers: int) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers if _in_main_thread()}
    try:
        yield
    finally:
        for number, former in before.items():
            signal.signal(number, former)
