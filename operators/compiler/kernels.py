"""Compiles a function for the types of its arguments, once for each edition of its source."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, TypeVarTuple, cast

import numba
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from operators.compiler import hints, inner, references, vectors
from operators.compiler.caching import cached_njit
from operators.compiler.references import Reference
from operators.compiler.sources import fingerprint

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")
Value = TypeVar("Value")

# Numba files code that cannot be imported, such as a plug-in's, under this module. It imports
# the module when it reads its cache, but never registers it.
sys.modules.setdefault("<dynamic>", ModuleType("<dynamic>"))


class CompileError(Exception):
    """Numba could not compile a function. The message is Numba's."""


def run(function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Call `function` compiled, or as plain Python if an argument has `compiled = False`."""
    if not _wants_compiling(arguments):
        return function(*arguments)
    kernel, _, passed = _prepare(function, arguments)
    try:
        result: Result = kernel(*passed)
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise CompileError(str(error)) from error
    finally:
        for place, argument in enumerate(passed):
            if argument is not arguments[place]:
                argument.write_back()
    return result


@contextmanager
def held(value: Value) -> Iterator[Value]:
    """Lay a dataclass out once for many calls of `run`. Only they may use it meanwhile."""
    if not _wants_compiling((value,)):
        yield value
        return
    reference = Reference(value)
    try:
        yield cast(Value, reference)
    finally:
        reference.write_back()


def is_ready(function: Callable[[*Arguments], object], *arguments: *Arguments) -> bool:
    """Tell whether `run` would start at once, with nothing to compile."""
    if not _wants_compiling(arguments):
        return True
    kernel, name, _ = _prepare(function, arguments)
    folder = kernel.stats.cache_path
    return bool(kernel.signatures or (folder and any(Path(folder).glob(f"*{name}*.nbc"))))


def _wants_compiling(arguments: tuple[Any, ...]) -> bool:
    return all(getattr(argument, "compiled", True) for argument in arguments)


def _prepare(function: Any, arguments: tuple[Any, ...]) -> tuple[Any, str, list[Any]]:
    passed = [Reference(each) if is_dataclass(each) else each for each in arguments]
    return *_kernel(function, tuple(map(numba.typeof, passed))), passed


@cache
def _kernel(function: Any, signature: tuple[Any, ...]) -> tuple[Any, str]:
    # Numba names cache files after the function, so each edition gets a copy with its own name.
    layout = [inspect.getsource(module) for module in (references, inner, hints, vectors)]
    edition = f"{fingerprint(function)} {signature} {layout} {numba.config.BOUNDSCHECK}"
    digest = hashlib.sha256(edition.encode()).hexdigest()[:20]
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{function.__name__}_{digest}"
    options = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    return cached_njit(copy, pipeline_class=inner.KernelCompiler, **options), copy.__qualname__
