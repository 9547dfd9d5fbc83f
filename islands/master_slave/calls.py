"""One call of a function, in whichever process makes it."""

import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from struct import pack
from typing import NamedTuple

import numpy as np

from islands.errors import SearchError
from operators.encoding import UNDEFINED
from operators.objective import Objective


class Call(NamedTuple):
    """A finished call. Points and scores are the bytes of floats, which serve as keys.

    A point that is repeated on purpose has the number of the repeat after its values.
    """

    point: bytes
    scores: bytes
    seconds: float
    error: str | None = None


class _Overdue(BaseException):
    """The function's own `except Exception` must not catch it."""


def call(objective: Objective, point: bytes) -> Call:
    """Call the function, and treat its failure as the rules say."""
    rules, began = objective.rules, time.perf_counter()
    values = np.frombuffer(point, count=len(objective.variables))
    try:
        if rules.call_seconds is None:
            scores = objective(values)
        else:
            with _time_limit(rules.call_seconds):
                scores = objective(values)
    except SearchError:
        raise
    except (Exception, SystemExit) as error:
        return failed(objective, point, time.perf_counter() - began, error)
    return Call(point, pack(f"{len(scores)}d", *scores), time.perf_counter() - began)


def call_each(objective: Objective, points: Sequence[bytes]) -> list[Call]:
    return [call(objective, point) for point in points]


def failed(objective: Objective, point: bytes, seconds: float, error: BaseException) -> Call:
    """Return the call as infeasible, or raise its error."""
    if objective.rules.on_error == "raise":
        values = np.frombuffer(point, count=len(objective.variables))
        error.add_note(
            f"It was called with {objective.show(values)}. "
            'To go on after such calls, set on_error to "infeasible".'
        )
        raise error
    scores = np.append(np.zeros(objective.objectives), UNDEFINED).tobytes()
    return Call(point, scores, seconds, f"{type(error).__name__}: {error}"[:500])


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt Python code and waiting. Code that takes no signal is ended with its worker."""
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "SIGALRM"):
        raise SearchError('call_seconds: no call can be interrupted here. Use runtime="ray".')

    def interrupt(*_: object) -> None:
        raise _Overdue

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except _Overdue as overdue:
        error = TimeoutError(f"the call took longer than the limit of {seconds:g} s.")
        raise error.with_traceback(overdue.__traceback__) from None
    finally:
        signal.signal(signal.SIGALRM, before)
