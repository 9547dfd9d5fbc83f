"""Calls from compiled code to a function that it was not compiled with.

A search reaches such a function through its address. So the search is compiled once, whatever
the function, and the function may be any Python.
"""

import ctypes
from collections.abc import Callable

from operators.arrays import Floats
from operators.errors import CallbackError

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)


class Callback:
    """Gives an `address` to a Python function of the first `length` bytes of an array.

    The bytes that it returns are written after those.
    """

    def __init__(self, function: Callable[[bytes], bytes | None], length: int) -> None:
        def guarded(array: int) -> int:
            try:
                if answer := function(ctypes.string_at(array, length)):
                    ctypes.memmove(array + length, answer, len(answer))
            except BaseException as error:  # ctypes would print it, and go on.
                CallbackError.pending.error = error
                return 1
            return 0

        self._kept_alive = _SIGNATURE(guarded)
        self.address = ctypes.cast(self._kept_alive, ctypes.c_void_p).value or 0


def call_at(address: int, array: Floats) -> int:
    """Call the function at `address` on an array. It returns 0 unless it failed."""
    return int(_SIGNATURE(address)(array.ctypes.data))


def call_back(address: int, array: Floats) -> None:
    """Call a `Callback`, and raise its error as the cause of a `CallbackError`."""
    if call_at(address, array) != 0:
        raise CallbackError
