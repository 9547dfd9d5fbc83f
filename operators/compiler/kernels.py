"""Compiles a function for the types of its arguments, once for each fingerprint."""

import copy
import hashlib
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar, TypeVarTuple, cast

import numba
import numpy as np

from operators.compiler import pipelines, references, snapshots
from operators.compiler.caching import cached_njit
from operators.compiler.numba_internals import COMPILE_ERRORS
from operators.compiler.references import Reference
from operators.errors import CompileError

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")
Value = TypeVar("Value")

_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}

# Numba imports this module when it reads its cache, but never registers it.
sys.modules.setdefault(snapshots.DYNAMIC_MODULE, ModuleType(snapshots.DYNAMIC_MODULE))


class _Kernel(NamedTuple):
    dispatcher: Any
    signature: tuple[Any, ...]

    def files(self) -> list[Path]:
        folder, name = self.dispatcher.stats.cache_path, self.dispatcher.py_func.__qualname__
        return list(Path(folder).glob(f"*{name}*")) if folder else []


_KERNELS: dict[str, _Kernel] = {}
_generation = ""


def run(function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Call `function` compiled, or as plain Python if an argument has `compiled = False`."""
    if not wants_compiling(*arguments):
        return function(*arguments)
    kernel, passed = _prepare(function, arguments)
    try:
        result: Result = kernel.dispatcher(*passed)
    except COMPILE_ERRORS as error:
        raise CompileError(str(error)) from error
    finally:
        for place, argument in enumerate(passed):
            if argument is not arguments[place]:
                argument.write_back()
    return result


@contextmanager
def held(value: Value, *companions: object) -> Iterator[Value]:
    """Lay a dataclass out once for many calls of `run` with any of the `companions`.

    Only those calls may use it meanwhile.
    """
    if not wants_compiling(value, *companions):
        yield value
        return
    reference = Reference(value)
    try:
        yield cast(Value, reference)
    finally:
        reference.write_back()


def is_ready(function: Callable[[*Arguments], object], *arguments: *Arguments) -> bool:
    """Tell whether `run` would start at once, with nothing to compile."""
    if not wants_compiling(*arguments):
        return True
    kernel, _ = _prepare(function, arguments)
    return bool(kernel.dispatcher.signatures) or any(x.suffix == ".nbc" for x in kernel.files())


def wants_compiling(*arguments: object) -> bool:
    return all(getattr(argument, "compiled", True) for argument in arguments)


def refresh(generation: str | None = None) -> str:
    """Have functions and their globals read again, unless this `generation` is the present one.

    Reading takes milliseconds, so it is done once for a run. The name that is returned lets
    every process that works on the run do the same.
    """
    global _generation
    if generation != _generation:
        _generation = generation or uuid.uuid4().hex
        snapshots.forget_snapshots()
        references.reference_type.cache_clear()
        _kernel.cache_clear()
    return _generation


def present_generation() -> str:
    return _generation or refresh()


def discard(value: object) -> None:
    """Throw away all code that was compiled for a dataclass, in this process and on disk."""
    if wants_compiling(value):
        kind = numba.typeof(Reference(copy.copy(value)))
        for name in [name for name, kernel in _KERNELS.items() if kind in kernel.signature]:
            for file in _KERNELS.pop(name).files():
                with suppress(OSError):
                    file.unlink()
        references.distrust(kind)
        refresh()


def _prepare(function: Any, arguments: tuple[Any, ...]) -> tuple[_Kernel, list[Any]]:
    passed = [Reference(each) if is_dataclass(each) else each for each in arguments]
    return _kernel(function, tuple(map(numba.typeof, passed))), passed


@cache
def _kernel(function: Any, signature: tuple[Any, ...]) -> _Kernel:
    source = snapshots.snapshot(function)
    facts = f"{source.fingerprint} {signature} {_compiler_source()} {numba.config.BOUNDSCHECK}"
    name = f"{function.__name__}_{hashlib.sha256(facts.encode()).hexdigest()[:20]}"
    if name not in _KERNELS:
        frozen = source.contents[0]
        own = FunctionType(frozen.__code__, frozen.__globals__, closure=frozen.__closure__)
        own.__qualname__ = name  # Numba names its cache files after the function.
        kinds = [each for each in signature if isinstance(each, references.ReferenceType)]
        unknown = snapshots.unknown_values([source, *references.all_methods(kinds)])
        if unknown:
            warnings.warn(
                f"A change in {', '.join(dict.fromkeys(unknown))} could not be noticed, so the "
                "code that uses it is compiled again for every run.",
                stacklevel=1,
            )
        is_trusted = not (unknown or any(kind.is_distrusted for kind in kinds))
        jit = cached_njit if is_trusted else numba.njit
        dispatcher = jit(own, pipeline_class=pipelines.KernelCompiler, **_OPTIONS)
        _KERNELS[name] = _Kernel(dispatcher, signature)
    return _KERNELS[name]


@cache
def _compiler_source() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest() + np.__version__
