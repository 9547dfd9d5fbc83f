"""How Numba compiles a kernel and the inner functions that it calls.

Numba optimises and assembles every function together with all that it calls, so code ten calls
deep is processed ten times. Here that work is left to the kernel, which makes the shipment
encoding compile five times sooner.
"""

from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.extending import models, register_model

from operators.compiler.numba_internals import Compiler, inner_library, kernel_library

_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Numba's types hold their dispatchers only weakly.
_KEPT_ALIVE: list[Any] = []


class KernelCompiler(Compiler):  # type: ignore[misc]
    """The pipeline for an outermost function."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or kernel_library(target), *others)


class _InnerCompiler(Compiler):  # type: ignore[misc]
    counts_from_end = True

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = library or inner_library(target, self.counts_from_end)
        super().__init__(typing, target, library, *others)


class _OwnCompiler(_InnerCompiler):
    counts_from_end = False


class _InnerFunction(types.Dispatcher):  # type: ignore[misc]
    """Widens signed integers, so that it is not compiled again for each width or literal."""

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return super().get_call_type(context, tuple(map(_widened, arguments)), keywords)


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer) and kind.signed:
        return types.int64
    return types.boolean if isinstance(kind, types.Boolean) else kind


def inner_function(function: FunctionType, counts_from_end: bool) -> Any:
    """Return the Numba type through which compiled code calls a plain function."""
    pipeline = _InnerCompiler if counts_from_end else _OwnCompiler
    _KEPT_ALIVE.append(numba.njit(pipeline_class=pipeline, **_OPTIONS)(function))
    return _InnerFunction(_KEPT_ALIVE[-1])


register_model(_InnerFunction)(models.OpaqueModel)
