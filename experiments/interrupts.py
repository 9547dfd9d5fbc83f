"""Ctrl-C as a request to stop, so that a search can save what it has."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Turn SIGINT and SIGTERM into an event. Outside the main thread it is never set."""
    requested = threading.Event()
    with _handled(lambda *_: requested.set(), signal.SIGINT, signal.SIGTERM):
        yield requested


def termination_as_interrupt() -> AbstractContextManager[None]:
    """Let SIGTERM, with which schedulers end a job, raise KeyboardInterrupt as Ctrl-C does."""
    return _handled(signal.default_int_handler, signal.SIGTERM)


@contextmanager
def _handled(handler: Callable[..., object], *numbers: int) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if in_main_thread}
    try:
        yield
    finally:
        for number, former in before.items():
            signal.signal(number, former)
