"""How the simulator's kernels and the controller's solver are compiled and cached.

Numba's cache notices an edit only in the compiled function's own file. So its files are named by a
fingerprint of all the code and constants that the function reaches, as they are at its first call.
"""

import hashlib
from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from operators.compiler.caching import cached_njit
from operators.compiler.numba_internals import without_reference_counts
from operators.compiler.snapshots import forget_snapshots, reached, snapshot, unknown_values

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[Callable[..., Any], dict[str, Any]] = {}


class _Compiler:
    """Decorators for functions that share their rules of arithmetic."""

    def __init__(self, fastmath: bool | set[str]) -> None:
        # No kernel allocates, and counting references to arrays would take most of a short step.
        self._options = {"error_model": "numpy", "fastmath": fastmath, **without_reference_counts()}

    def entry(self, function: Function) -> Function:
        """Compile a function that Python calls, and cache it on disk."""
        _OPTIONS[function], compiled = self._options, None

        @wraps(function)
        def call(*arguments: Any) -> Any:
            nonlocal compiled
            compiled = compiled or _dispatcher(function, arguments)
            return compiled(*arguments)

        return cast(Function, call)

    def inner(self, function: Function, **options: Any) -> Function:
        """Let compiled code call a function, which stays plain Python to other callers."""
        _OPTIONS[function] = self._options | options
        register_jitable(no_cfunc_wrapper=True, **_OPTIONS[function])(function)
        return function

    def inlined(self, function: Function) -> Function:
        """As `inner`, with a copy at each call, in which constant sizes unroll the loops."""
        return self.inner(function, forceinline=True)


def _dispatcher(function: Any, arguments: tuple[Any, ...]) -> Any:
    forget_snapshots()
    root = snapshot(function)
    if unknown_values([root]):
        return numba.njit(**_OPTIONS[function])(function)
    options = [_OPTIONS.get(each.original) for each in reached([root])]
    # Numba tells named tuples apart by the types of their fields, and not by the names.
    fields = [getattr(each, "_fields", None) for each in arguments]
    facts = repr((root.fingerprint, options, fields, numba.config.BOUNDSCHECK))
    named = FunctionType(function.__code__, function.__globals__)
    named.__qualname__ += f"_{hashlib.sha256(facts.encode()).hexdigest()[:20]}"
    return cached_njit(named, **_OPTIONS[function])


kernel = _Compiler(fastmath={"contract"})
# The solver is free to reorder sums, so that loops over the stages vectorise.
qp_kernel = _Compiler(fastmath=True)
